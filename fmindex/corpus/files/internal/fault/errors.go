// Package fault holds the errors and warnings that all the stages of reading share.
package fault

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"
)

// Stdin is the name of standard input.
const Stdin = "-"

// Error is a fault in an input, or a failure to read it. Only such an error may be skipped.
type Error struct {
	Source string
	Line   int // from 1; 0 when no line is at fault
	Err    error
}

// Place returns SOURCE:LINE, or SOURCE.
func (e *Error) Place() string {
	if e.Line == 0 {
		return Describe(e.Source)
	}
	return fmt.Sprintf("%s:%d", Describe(e.Source), e.Line)
}

func (e *Error) Error() string { return fmt.Sprintf("%s: %v", e.Place(), e.Err) }

func (e *Error) Unwrap() error { return e.Err }

// Named makes err an *Error of source, unless it is one already.
func Named(source string, err error) error {
	if e, ok := errors.AsType[*Error](err); ok {
		return e
	}
	if e, ok := errors.AsType[*fs.PathError](err); ok && strings.HasSuffix(e.Path, source) {
		err = e.Err
	}
	if errors.Is(err, io.EOF) { // a dropped connection must not pass for the end of the input
		err = fmt.Errorf("%s: %w", err.Error(), io.ErrUnexpectedEOF)
	}
	return &Error{Source: source, Err: err}
}

// IsEnd reports whether err is the proper end of a stream, which is never wrapped.
func IsEnd(err error) bool { return err == io.EOF } //nolint:errorlint // see above

// Describe spells a source's name for a message.
func Describe(source string) string {
	if source == Stdin {
		return "standard input"
	}
	return source
}

// WindowError is the error of a file that cannot be read in the memory allowed.
type WindowError struct {
	What        string // takes the memory
	Need, Limit int
}

func (e *WindowError) Error() string {
	return fmt.Sprintf("%s is too large: the file needs %s and the limit is %s", e.What, Size(e.Need), Size(e.Limit))
}

// Size spells a number of bytes.
func Size(n int) string {
	if n < 1<<20 {
		return fmt.Sprintf("%d bytes", n)
	}
	return fmt.Sprintf("%.5g MiB", float64(n)/(1<<20))
}
