"""Operations for which pandas or Dask never ask the array. Other dtypes pass untouched."""
