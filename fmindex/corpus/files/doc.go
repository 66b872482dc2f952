// Package files turns the files that people have into the documents of a
// [corpus.Index], as the command ossa does.
//
// A [Reader] walks directories, undoes each file's compression and encoding,
// opens archives, and splits records into documents, all as a stream.
// [Reader.ReadAll] does the whole job. [Reader.Walk] and [Reader.ReadFile] are
// its two halves, for a program that chooses among the files.
// [ReadPatterns] reads the files that hold queries.
//
// docs/inputs.md gives the rules for each format.
package files
