// Package corpus keeps named documents of any total size in a directory of
// FM-index shards, and searches them as one index.
//
// [Create] streams documents into a new directory within a memory budget, and
// [Append] adds more. [Remove] takes documents out, and [Update] does both at once.
// [Compact] merges an index's shards, and [Merge] joins indexes. Each change is atomic:
// after an error or a crash the directory holds the old index or the new one.
// One writer at a time is admitted, and readers never wait for it. [Build] makes
// an index in memory.
//
// [Open] maps an index at once, however large. How it is sharded never changes
// a count or a hit: a document that does not fit in a shard is cut, and a match
// across the cut is found exactly once. Overlapping matches count, no match
// crosses from one document to the next, and the empty pattern matches nothing.
// A query costs what it costs in package fmindex, once for each shard.
//
// A [Query] adds case folding, mismatches and the other strand of DNA to a
// pattern. [Index.Find] counts and locates its matches, [Index.Grep] lists their
// lines, [Index.FindDocuments] their documents, and [Index.Followers] what follows
// them. [Index.Overlap] finds which parts of a text are in the index.
//
// A document begun with [Writer.BeginSequence] has its ASCII letters
// upper-cased, and so has a pattern while it is compared with that document.
//
// Damaged files give the errors of package fmindex, never a wrong answer. A
// document number out of range panics, as for a slice.
package corpus
