package files

import (
	"cmp"
	"context"
	"errors"
	"io"

	"github.com/ossa/ossa/fmindex/corpus/files/internal/decode"
	"github.com/ossa/ossa/fmindex/corpus/files/internal/fault"
	"github.com/ossa/ossa/fmindex/corpus/files/internal/parse"
)

// WindowError is the error of a file that needs a larger [Reader.Window].
type WindowError struct {
	Need int // bytes
	err  error
}

func (e *WindowError) Error() string { return e.err.Error() }

// publicError makes a *WindowError of an error that is one inside.
func publicError(err error) error {
	if e, ok := errors.AsType[*fault.WindowError](err); ok {
		return &WindowError{Need: e.Need, err: err}
	}
	return err
}

// CheckWindow returns a [*WindowError] if the file that starts with content is sure
// to end in one. So a program can divide its memory before it builds an index. It
// reads only headers, and leaves any other fault for the real reading to find.
func (r *Reader) CheckWindow(ctx context.Context, f File, content io.Reader) error {
	opts := r.parsing()
	opts.Window = 1 // so that every file says what it needs, and none gets it
	err := parse.CheckWindow(ctx, metered(content, nil), f.Name, opts)
	e, ok := errors.AsType[*fault.WindowError](err)
	if !ok {
		return nil
	}
	e.Limit = cmp.Or(r.Window, decode.DefaultWindow)
	if e.Need <= e.Limit {
		return nil
	}
	return publicError(err)
}
