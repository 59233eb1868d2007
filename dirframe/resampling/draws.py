"""Random and enumerated arrangements of rows. Each resample is one row of an integer array.

Every resample uses a fixed stretch of the random stream, so batch size cannot change a result.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import special

from dirframe.typing import Codes, FloatArray, IntArray

T_co = TypeVar("T_co", covariant=True)


class Draws(Generic[T_co]):
    """A way to rearrange `size` rows, generic in the type of a batch."""

    size: int
    arrangements: float = math.inf

    def random(self, count: int, rng: np.random.Generator) -> T_co:
        raise NotImplementedError

    def numbered(self, numbers: IntArray) -> T_co:
        """The arrangements with these serial numbers."""
        raise NotImplementedError


def _words(shape: tuple[int, int], rng: np.random.Generator) -> NDArray[np.uint64]:
    return rng.integers(0, 2**64 - 1, shape, dtype=np.uint64, endpoint=True)


class Relabel(Draws[Codes]):
    """Shuffle the group codes, within blocks if there are any."""

    def __init__(self, codes: IntArray, blocks: IntArray | None = None) -> None:
        self._back: IntArray | slice = slice(None)
        if blocks is not None:  # work block by block, and put the rows back afterwards
            order = np.argsort(blocks, kind="stable")
            codes, blocks, self._back = codes[order], blocks[order], np.argsort(order)
        self.codes, self.blocks, self.size = codes, blocks, len(codes)
        self.k = int(codes.max()) + 1
        self._type = np.min_scalar_type(self.k - 1)
        cells = codes if blocks is None else blocks * self.k + codes
        sizes = [self.size] if blocks is None else np.bincount(blocks)
        log = (
            special.gammaln(np.add(sizes, 1)).sum() - special.gammaln(np.bincount(cells) + 1).sum()
        )
        self.arrangements = round(math.exp(log)) if log < 25 else math.inf

    @cached_property
    def _packing(self) -> tuple[np.uint64, NDArray[np.uint64]]:
        """Keys are block, random bits, code: one plain sort then shuffles every block."""
        low, fixed = 8 * self._type.itemsize, self.codes.astype(np.uint64)
        high = 0 if self.blocks is None else int(self.blocks.max()).bit_length()
        if self.blocks is not None and high:
            fixed |= self.blocks.astype(np.uint64) << np.uint64(64 - high)
        return np.uint64((1 << (64 - high)) - (1 << low)), fixed

    def random(self, count: int, rng: np.random.Generator) -> Codes:
        free, fixed = self._packing
        keys = _words((count, self.size), rng)
        keys &= free
        keys |= fixed
        keys.sort(axis=1)
        return keys.astype(self._type)[:, self._back]

    def numbered(self, numbers: IntArray) -> Codes:
        starts = [] if self.blocks is None else list(np.flatnonzero(np.diff(self.blocks)) + 1)
        parts = []
        for codes in np.split(self.codes, starts):
            ways = int(Relabel(codes).arrangements)
            numbers, own = np.divmod(numbers, ways)
            parts.append(_unrank(own, np.bincount(codes), ways))
        return np.concatenate(parts, axis=1).astype(self._type)[:, self._back]


def _unrank(numbers: IntArray, sizes: IntArray, total: int) -> IntArray:
    """Orderings of a multiset, by their place in dictionary order."""
    each, size = np.arange(len(numbers)), int(sizes.sum())
    left, ways = np.tile(sizes, (len(numbers), 1)), np.full(len(numbers), total)
    result = np.empty((len(numbers), size), dtype=np.intp)
    for place in range(size):
        starting = ways[:, None] * left // (size - place)
        ends = starting.cumsum(axis=1)
        result[:, place] = chosen = (numbers[:, None] >= ends).sum(axis=1)
        ways = starting[each, chosen]
        numbers = numbers - ends[each, chosen] + ways
        left[each, chosen] -= 1
    return result


class Flip(Draws[Codes]):
    """A fair coin for each row: 1 to reflect it, 0 to keep it."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.arrangements = 2**size if size < 36 else math.inf

    def random(self, count: int, rng: np.random.Generator) -> Codes:
        words = _words((count, -(-self.size // 64)), rng).astype("<u8", copy=False)
        return np.unpackbits(words.view(np.uint8), axis=1, count=self.size)

    def numbered(self, numbers: IntArray) -> Codes:
        return (numbers[:, None] >> np.arange(self.size) & 1).astype(np.uint8)


class Redraw(Draws[IntArray]):
    """Row numbers drawn with replacement within each group; the rows come group by group."""

    def __init__(self, sizes: Sequence[int] | IntArray | FloatArray) -> None:
        sizes = np.asarray(sizes, dtype=np.intp)
        self.size = int(sizes.sum())
        self._sizes = np.repeat(sizes, sizes)
        self._starts = np.repeat(np.cumsum(sizes) - sizes, sizes)

    def random(self, count: int, rng: np.random.Generator) -> IntArray:
        return (rng.random((count, self.size)) * self._sizes).astype(np.intp) + self._starts


def multiplicities(drawn: Codes) -> FloatArray:
    """How often each resample of `Redraw` holds each row."""
    count, size = drawn.shape
    flat = (drawn + size * np.arange(count)[:, None]).ravel()
    return np.bincount(flat, minlength=count * size).reshape(count, size).astype(float)


class Simulate(Draws[T_co]):
    """Fresh samples from a model: `sampler(count, rng)` gives a batch of them."""

    def __init__(self, size: int, sampler: Callable[[int, np.random.Generator], T_co]) -> None:
        self.size, self.sampler = size, sampler
        # Samplers use the random stream in their own ways, so the batches must not vary.
        self.block = max(1, min(2048, 2**16 // size))

    def random(self, count: int, rng: np.random.Generator) -> T_co:
        return self.sampler(count, rng)
