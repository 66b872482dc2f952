// Package parse turns the files people have into documents and patterns.
//
// A [Walker] finds the files. Each then passes through three streaming stages,
// none of which holds a whole file or record:
//
//	decompress   gzip, zstd, xz or bzip2, known by content
//	decode       a byte-order mark, UTF-16, UTF-32 or a named code page, to UTF-8
//	split        the whole text, lines, JSON Lines, FASTA or FASTQ
//
// [Read] runs all three into a [Sink], a [PatternReader] runs them for pattern
// files, and [Decode] stops after the second. docs/inputs.md gives the rules.
package parse
