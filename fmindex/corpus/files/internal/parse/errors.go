package parse

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
)

// ErrWindow marks a compressed file that needs more than [Options.Window].
var ErrWindow = errors.New("the decompression window is too large")

// Error is a fault in an input, or a failure to read it.
type Error struct {
	Source string
	Line   int // from 1; 0 when no line is at fault
	Err    error
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return fmt.Sprintf("%s: %v", describe(e.Source), e.Err)
	}
	return fmt.Sprintf("%s:%d: %v", describe(e.Source), e.Line, e.Err)
}

func (e *Error) Unwrap() error { return e.Err }

// named makes err an *Error of source, unless it is one already.
func named(source string, err error) error {
	if e, ok := errors.AsType[*Error](err); ok {
		return e
	}
	if e, ok := errors.AsType[*fs.PathError](err); ok && e.Path == source {
		err = e.Err
	}
	if errors.Is(err, io.EOF) { // a dropped connection must not pass for the end of the patterns
		err = fmt.Errorf("%s: %w", err.Error(), io.ErrUnexpectedEOF)
	}
	return &Error{Source: source, Err: err}
}

// isEnd reports whether err is the proper end of a stream, which is never wrapped.
func isEnd(err error) bool { return err == io.EOF } //nolint:errorlint // see above

// describe spells a source's name for a message.
func describe(source string) string {
	if source == stdinName {
		return "standard input"
	}
	return source
}

// InvalidUTF8Warning is the one warning for all the files of a build that had
// [Report.InvalidUTF8] set, given the first of them and their number.
func InvalidUTF8Warning(first string, files int) string {
	subject := describe(first) + " is"
	if files > 1 {
		subject = fmt.Sprintf("%d files, the first being %s, are", files, describe(first))
	}
	return subject + " not valid UTF-8; the bytes are kept as they are. " +
		"If this is text in a legacy code page, name it with --encoding, such as --encoding windows-1252"
}
