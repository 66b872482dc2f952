// Package fmindex is a compressed full-text index of a set of documents. It
// counts and locates any byte string, and gives the documents back, from about
// half of their size. A count takes one step for each byte of the
// pattern, however long the text.
//
// [Build] makes an [Index] in memory, [Index.WriteTo] stores it and [Open] maps
// it. A [Cursor] matches a byte at a time, for searches of your own.
//
// All 256 byte values are legal in documents and patterns. Occurrences may
// overlap, none spans two documents, and the empty pattern has none. An argument
// out of range panics, as for a slice; bad data is always an error, and other
// results mean nothing then. A stored index is checksummed in chunks, each tested
// when a query first needs it: so it opens at once, and a damaged one gives the
// right answer or an error.
//
// An Index is one shard. It cannot change, and knows its documents by number. One
// build takes up to [MaxSize], about 2 GiB, and [Merge] joins indexes up to
// [MaxMergedSize], about 1 TiB. Package corpus adds names, any size, files to read
// from, and searches that are not exact.
//
// It is the FM-index of Ferragina and Manzini. Package blocked holds the
// Burrows-Wheeler transform, in wavelet trees shaped by optimal skeleton trees, and
// gives the LF mapping. This package adds backward search, suffix array samples to
// locate and extract, and under the [Search] preset the text itself.
package fmindex
