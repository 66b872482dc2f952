// Package skeleton builds the optimal prefix code whose skeleton tree is smallest.
//
// A perfect subtree of a code tree is a run of fixed-length codes. Shrinking
// each maximal one to a leaf gives the skeleton: all that a decoder or a wavelet
// tree has to walk bit by bit. The same weights often have many optimal codes,
// with skeletons of very different sizes, and the smallest need not come from a
// Huffman tree or a canonical code. [Optimal] finds it.
//
// A [Tree] gives each symbol's codeword, the skeleton's leaves, and the full code
// tree from [Tree.Root]. It encodes messages, and a [Decoder] reads them back.
// [Huffman], [Canonical] and [Balanced] build the usual shapes for comparison,
// and [FromLengths] builds the smallest skeleton for code lengths already chosen.
//
// # Cost
//
// A byte alphabet takes microseconds, and a real vocabulary of a million words
// a fraction of a second. The worst case is O(n² log n), so the search works
// within a [Budget]. If that runs out the code is still optimal, but its
// skeleton may not be the smallest, and [Tree.Proven] says so. The same weights
// and budget always give the same tree.
//
// # Sources
//
// The algorithm is from Dmitry Kosolobov and Oleg Merkurev, "Optimal Skeleton
// Huffman Trees Revisited", which builds on the method of Klein et al. (2017)
// for fixed code lengths. docs/skeleton.md describes it, and what this package adds.
package skeleton
