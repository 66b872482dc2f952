// Package wavelet stores a sequence of integers in little more than its
// zero-order entropy, and answers questions about it without decompressing it:
// which symbol stands at a position (access), how often a symbol occurs before a
// position (rank), where its k-th occurrence is (select), and which symbols a
// range holds.
//
// A [Tree] is made in two steps. Its [Shape] gives every symbol a codeword; the
// default is the optimal code that has the fewest perfect subtrees. Its [Layout]
// groups that code's tree into nodes; the default fuses up to four levels into a
// node that a query reads with one cache miss. Every shape and layout gives the
// same answers.
//
// Positions count from 0 and ranges are half-open. A position out of range
// panics, as for a slice. A symbol that the sequence lacks is no error: its rank
// is 0 and it cannot be selected.
//
// A tree cannot be changed, lives on the heap, and holds fewer than 2^30 distinct
// symbols. Its order is that of the code and not of the values, so it does not
// answer order queries such as the median of a range.
package wavelet
