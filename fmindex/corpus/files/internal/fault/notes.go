package fault

import "fmt"

// A Kind is a kind of warning. Its text heads the count of such warnings.
type Kind string

// The kinds of warning.
const (
	BadRecord    Kind = "malformed records skipped"
	MissingField Kind = "records without the field skipped"
	Unreadable   Kind = "unreadable files and directories skipped"

	NotUTF8 Kind = "files that are not UTF-8"
	Guess   Kind = "files in directories that look like records"

	Doubt    Kind = "files that may be in another format"
	Encoding Kind = "files whose encoding is in doubt"
	Packed   Kind = "packed files read as bytes"
	Archive  Kind = "faults in archives"
	AsText   Kind = "bad records read as text"
	Altered  Kind = "files with values or rows that are not indexed as they stand"
	Gaps     Kind = "files of sequences with gaps"
)

// Notes receives warnings. Each message names its place. Nil drops them.
type Notes func(kind Kind, place, message string)

// Warnf gives a warning about a file.
func (n Notes) Warnf(kind Kind, source, format string, args ...any) {
	if n != nil {
		n(kind, Describe(source), Describe(source)+": "+fmt.Sprintf(format, args...))
	}
}

// Skipped tells of an error that was passed over.
func (n Notes) Skipped(kind Kind, e *Error) {
	if n != nil {
		n(kind, e.Place(), "skipped "+e.Error())
	}
}

// PassedOver tells of a path that is not read, for a reason that is no error.
func (n Notes) PassedOver(path, reason string) {
	if n != nil {
		n(Kind("paths skipped ("+reason+")"), path, "skipped "+path+": "+reason)
	}
}

// Uses is told whether a flag, spelled with its value, had any effect on a file
// or a walk. Nil drops that.
type Uses func(flag string, used bool)

// Tell calls u.
func (u Uses) Tell(flag string, used bool) {
	if u != nil {
		u(flag, used)
	}
}
