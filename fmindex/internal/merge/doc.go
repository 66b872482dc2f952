// Package merge finds the Burrows-Wheeler transform of two texts joined from the
// transforms of the two, without sorting again. The method is that of Ferragina,
// Gagie and Manzini ("Lightweight Data Indexing and Compression in External
// Memory", 2012), with the parallel search of Kärkkäinen, Kempa and Puglisi's
// pSAscan (2015), and Sirén's use of one index as the text to search in the other
// ("Burrows-Wheeler Transform for Terabases", 2016).
//
// The suffixes of the joined text are of three kinds:
//
//	left text                       right text
//	| settled            pivot | tail | right                   |
//
// The right text's suffixes are unchanged, and so is their order. A left suffix
// grows by the whole right text. If it occurred only once in the left text it is
// settled: every comparison with another left suffix was decided before the end.
// The pivot is the shortest settled suffix. Those that are shorter still are the
// tail, and may move. The tail is mostly a few bytes, but after a duplicated file
// or in a run it is most of the text.
//
// The place of a string in a transform is the number of smaller suffixes there,
// which backward search gives for each suffix of the string in turn. A merge
//
//  1. finds the pivot, and puts the tail in order (tail.go),
//  2. walks the right text backward by LF mapping, and searches it in the left
//     transform: a suffix's row plus its place is where it falls among the rows
//     of both, so one bit for each row says how the two interleave (plan.go),
//  3. searches the tail likewise, and
//  4. reads both transforms once, in order, interleaving them (stream.go).
//
// A walk would wait for memory at every step, so a text is divided into stretches
// (text.go), hundreds of which advance together on each thread (walk.go). How a
// stretch is searched before its first place is known is told in search.go.
//
// As in package fmindex, symbol 0 ends a text and symbol 1 separates documents.
package merge
