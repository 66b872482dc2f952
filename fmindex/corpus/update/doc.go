// Package update keeps an index in step with the files that it was made of.
//
// [ReadAll] reads files into an index as a [files.Reader] does, and leaves a note
// there of the paths, the options and each file. [Run] later adds the files that
// are new, replaces those that have changed, and removes those that are gone.
//
// A file is not read again if its size and times are as noted. Otherwise the
// documents that it yields are compared, by a hash, with those that it yielded
// before. If no note knows the file, as in a version 1 index, they are compared
// with the text in the index. What cannot be traced to a file is kept, with a warning.
package update
