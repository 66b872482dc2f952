package cli

import (
	"fmt"
	"unicode"
	"unicode/utf8"

	"github.com/ossa/ossa/fmindex/corpus"
)

// AppendOrigin appends the members "source" and "fields" to a hit's JSON object,
// each after a comma, and each only if the index has it for the document.
func AppendOrigin(line []byte, index *corpus.Index, doc int) ([]byte, error) {
	source, err := index.Source(doc)
	if err != nil {
		return nil, err
	}
	if source != "" {
		line = AppendJSONText(append(line, ','), "source", []byte(source))
	}
	fields, err := index.Fields(doc)
	if err != nil || len(fields) == 0 {
		return line, err
	}
	line = append(line, `,"fields":`...)
	// JSON lets a string hold controls past ASCII, which a terminal might act on.
	for _, r := range string(fields) {
		if unicode.IsControl(r) {
			line = fmt.Appendf(line, `\u%04x`, r)
		} else {
			line = utf8.AppendRune(line, r)
		}
	}
	return line, nil
}
