// Package parse splits a file into documents or patterns, as a stream.
//
// [Read] opens a file with package decode. An archive's members come back to Read
// one by one, and Parquet goes to package columns. Any other file passes through
// a scanner: detect.go chooses its format from the first buffer, and a parser
// reads it record by record.
//
// A new format of text needs a name in options.go, a rule in detect.go, and a
// case in parser.readRecord.
package parse
