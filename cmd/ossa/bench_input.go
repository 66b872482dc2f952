package main

import (
	"context"
	"errors"

	"github.com/ossa/ossa/fmindex/corpus"
)

// readText returns at most limit bytes of the inputs' documents, joined by
// newlines, and whether there were more.
func (in *inputs) readText(ctx context.Context, limit int) (text []byte, truncated bool, err error) {
	sink := textSink{limit: limit}
	err = in.reader.ReadAll(ctx, &sink, in.paths...)
	truncated = errors.Is(err, errEnoughText)
	if err != nil && !truncated {
		return nil, false, err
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

// A textSink is a files.Sink that joins documents, up to a limit.
type textSink struct {
	text  []byte
	limit int
}

func (s *textSink) BeginDocument(corpus.Document) (err error) {
	if n := len(s.text); n > 0 && s.text[n-1] != '\n' {
		_, err = s.Write([]byte{'\n'})
	}
	return err
}

func (s *textSink) Write(p []byte) (int, error) {
	n := min(len(p), s.limit-len(s.text))
	s.text = append(s.text, p[:n]...)
	if n < len(p) {
		return n, errEnoughText
	}
	return n, nil
}

// first returns the first input, or else the list that names the inputs.
func (in *inputs) first(args []string) string {
	if len(args) == 0 {
		return in.list
	}
	return args[0]
}
