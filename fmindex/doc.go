// Package fmindex is a compressed full-text index of a set of documents. It
// counts and locates any byte string, and gives the documents back, from half
// to two thirds of their size. A count takes one step for each byte of the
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
// An Index is one shard. It holds at most [MaxSize], about 2 GiB, cannot change,
// and knows its documents by number. Package corpus adds names, any size, files
// to read from, and searches that are not exact.
//
// It is the FM-index of Ferragina and Manzini. The Burrows-Wheeler transform is
// cut into blocks of 65,536 symbols, each stored as a wavelet tree shaped by the
// optimal skeleton tree of its own frequencies.
package fmindex
