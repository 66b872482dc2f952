package main

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"math/big"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/ossa/ossa/cmd/ossa/internal/treedraw"
	"github.com/ossa/ossa/fmindex/corpus/files"
	"github.com/ossa/ossa/internal/words"
)

// An alphabet is the symbols that a code is wanted for.
type alphabet struct {
	weights []uint64
	words   []string                // if the symbols are words
	label   func(symbol int) string // nil if they have only numbers
}

// An alphabetSource holds the flags that say where an alphabet comes from.
type alphabetSource struct {
	words       bool
	lists       []string
	weightsFile string
	encoding    string
}

func (s *alphabetSource) read(args []string, stdin io.Reader) (*alphabet, error) {
	if s.lists != nil {
		return parseWeightList(strings.Join(s.lists, ","))
	}
	path, r := s.weightsFile, stdin
	if len(args) > 0 {
		path = args[0]
	}
	if path != "-" {
		f, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer func() { _ = f.Close() }()
		r = f
	}
	if len(args) > 0 && !s.words {
		return countBytes(r)
	}

	text, err := files.Decode(r, path, s.encoding)
	if err != nil {
		return nil, err
	}
	defer func() { _ = text.Close() }()
	if !s.words {
		return readWeights(text, path)
	}
	v, err := words.Count(text)
	if err != nil {
		return nil, err
	}
	return &alphabet{weights: v.Counts, words: v.Words, label: func(symbol int) string { return v.Words[symbol] }}, nil
}

type byteCounts [256]uint64

func (c *byteCounts) Write(p []byte) (int, error) {
	for _, b := range p {
		c[b]++
	}
	return len(p), nil
}

func countBytes(r io.Reader) (*alphabet, error) {
	var counts byteCounts
	if _, err := io.Copy(&counts, r); err != nil {
		return nil, err
	}
	return &alphabet{weights: counts[:], label: treedraw.ByteLabel}, nil
}

func parseWeightList(list string) (*alphabet, error) {
	a := &alphabet{}
	if strings.TrimSpace(list) == "" {
		return a, nil
	}
	for field := range strings.SplitSeq(list, ",") {
		w, err := parseWhole(strings.TrimSpace(field))
		if err != nil {
			return nil, fmt.Errorf("--weights: item %d: %w", len(a.weights)+1, err)
		}
		a.weights = append(a.weights, w)
	}
	return a, nil
}

// maxListedSymbols stops a mistyped count from taking all the memory there is.
const maxListedSymbols = 1 << 25

// readWeights reads lines of "WEIGHT" or "WEIGHT COUNT". Blank lines and
// comments, from # on, are ignored.
func readWeights(r io.Reader, name string) (*alphabet, error) {
	a := &alphabet{}
	lines := bufio.NewScanner(r)
	lines.Split(scanAnyLines)
	line := 1
	for ; lines.Scan(); line++ {
		weight, count, err := parseWeightLine(lines.Text())
		if err == nil && count > uint64(maxListedSymbols-len(a.weights)) {
			err = fmt.Errorf("more than %d symbols in all; the weight comes first, then the count", maxListedSymbols)
		}
		if err != nil {
			if lines.Err() != nil {
				break // the line was cut short by a failed read
			}
			return nil, fmt.Errorf("%s:%d: %w", name, line, err)
		}
		a.weights = slices.Grow(a.weights, int(count))
		for range count {
			a.weights = append(a.weights, weight)
		}
	}
	if errors.Is(lines.Err(), bufio.ErrTooLong) {
		return nil, fmt.Errorf("%s:%d: the line is too long; %s", name, line, weightLineForm)
	}
	return a, lines.Err()
}

// scanAnyLines is bufio.ScanLines that also ends a line at a lone carriage return.
func scanAnyLines(data []byte, atEOF bool) (advance int, line []byte, err error) {
	if i := bytes.IndexAny(data, "\r\n"); i >= 0 && i+1 < len(data) && data[i] == '\r' && data[i+1] != '\n' {
		return i + 1, data[:i], nil
	}
	return bufio.ScanLines(data, atEOF)
}

const weightLineForm = "a line holds a weight and, after a space or tab, optionally how many symbols have it"

func parseWeightLine(line string) (weight, count uint64, err error) {
	if text, comment, ok := strings.Cut(line, "#"); ok && !spreadsheetError().MatchString(comment) {
		line = text
	}
	// Neither a comma nor a no-break space separates fields: both also group digits.
	fields := strings.FieldsFunc(strings.TrimSpace(line), func(r rune) bool { return r == ' ' || r == '\t' || r == ';' })
	if len(fields) == 0 {
		return 0, 0, nil
	}
	weight, err = parseWhole(fields[0])
	if err != nil {
		return 0, 0, fmt.Errorf("%w; %s, and a heading or comment starts with \"# \"", err, weightLineForm)
	}
	switch {
	case len(fields) == 1 && strings.ContainsAny(line[:1], "\t;"):
		return 0, 0, fmt.Errorf("the first column is empty; %s", weightLineForm)
	case len(fields) == 1:
		return weight, 1, nil
	case len(fields) > 2:
		return 0, 0, fmt.Errorf("%d fields; %s", len(fields), weightLineForm)
	case len(fields[1]) == 3 && fields[1][0] == '0':
		return 0, 0, fmt.Errorf("%q looks like one number with its digits grouped; write it without the space", strings.TrimSpace(line))
	}
	count, err = parseWhole(fields[1])
	if err != nil {
		return 0, 0, fmt.Errorf("%w; %s", err, weightLineForm)
	}
	return weight, count, nil
}

// These are compiled when needed, to spare every other command the time.
var (
	// After the # of #N/A or #DIV/0!, which must not pass for comments.
	spreadsheetError = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^\p{Lu}[\p{Lu}/]`) })
	// Numeric tools write whole numbers as 12.0 or 1.2e+01. But 12.000 may be twelve thousand.
	wholeNumber = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^\+?\d+(\.00?|(\.\d+)?[eE]\+?\d\d?)?$`) })
)

func parseWhole(field string) (uint64, error) {
	if len(field) > 2 && field[0] == '"' && field[len(field)-1] == '"' {
		field = field[1 : len(field)-1]
	}
	if n, err := strconv.ParseUint(field, 10, 64); err == nil {
		return n, nil
	}
	if wholeNumber().MatchString(field) {
		if n, ok := new(big.Rat).SetString(field); ok && n.IsInt() {
			if !n.Num().IsUint64() {
				return 0, fmt.Errorf("%.40q is more than %d", field, uint64(math.MaxUint64))
			}
			return n.Num().Uint64(), nil
		}
	}
	return 0, fmt.Errorf("%.40q is not a whole number of zero or more, in plain digits", field)
}
