// Package bitvec provides immutable bitvectors with rank and select.
//
// Four kinds implement [Vector]. Each is made from the same input, a []uint64 and a length:
//
//   - [Plain] is the fastest, and takes 1.06 bits a bit. Start with it.
//   - [Compressed] comes near the entropy of skewed bits and of runs.
//   - [Sparse] is the smallest when less than about one bit in twenty is a one.
//   - [Roaring] keeps its bits in roaring bitmaps.
//
// Rank counts before a position, and Len is a valid position for it. Select counts
// from 0 and reports absence. Lengths may exceed 2^32. A constructor panics if the
// length is negative or more than the words hold; it ignores bits past the length.
// The zero value of a kind is not ready for use.
//
// Every kind is an [io.WriterTo], and [Read] loads any of them. [Vector] leaves that
// method out, so that a vector of your own needs only the queries.
package bitvec
