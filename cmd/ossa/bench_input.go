package main

import (
	"context"
	"errors"
	"io"

	input "github.com/ossa/ossa/fmindex/corpus/files"
)

// readText returns at most limit bytes of the inputs' documents, joined by
// newlines, and whether there were more.
func (in *inputs) readText(ctx context.Context, limit int) (text []byte, truncated bool, err error) {
	sink := textSink{limit: limit}
	err = in.walker.Walk(ctx, in.paths, func(name string, r io.Reader) error {
		report, err := input.Read(ctx, r, name, &in.options, &sink)
		if err == nil || errors.Is(err, errEnoughText) {
			in.note(name, report)
		}
		return err
	})
	if truncated = errors.Is(err, errEnoughText); err != nil && !truncated {
		return nil, false, err
	}
	if len(in.tally.Kinds) == 0 {
		return nil, false, in.noFilesError()
	}
	in.finish()
	in.printKinds()
	return sink.text, truncated, nil
}

// isMuchBeyondASCII reports whether more than one byte in a hundred is not ASCII.
func isMuchBeyondASCII(text []byte) bool {
	beyond := 0
	for _, b := range text {
		beyond += int(b >> 7)
	}
	return beyond > len(text)/100
}

var errEnoughText = errors.New("enough text")

// A textSink is an input.Sink that joins documents, up to a limit.
type textSink struct {
	text  []byte
	limit int
}

func (s *textSink) Begin(input.Document) (err error) {
	if n := len(s.text); n > 0 && s.text[n-1] != '\n' {
		_, err = s.Write([]byte{'\n'})
	}
	return err
}

func (s *textSink) Write(p []byte) (int, error) {
	n := min(len(p), s.limit-len(s.text))
	if s.text = append(s.text, p[:n]...); n < len(p) {
		return n, errEnoughText
	}
	return n, nil
}

func (*textSink) End() error { return nil }
