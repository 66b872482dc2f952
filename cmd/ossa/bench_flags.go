package main

import (
	"encoding"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ossa/ossa/bench"
	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/wavelet"
)

// addBenchFlags adds the flags that choose the variants and the effort.
func addBenchFlags(cmd *cobra.Command, o *bench.Options) {
	flags := cmd.Flags()
	flags.BoolVar(&o.Words, "words", false, "take words, runs of [A-Za-z0-9_], as the symbols; measures trees only")
	flags.Func("only", "measure one `KIND` of structure: trees or indexes", func(kind string) error {
		if kind != "trees" && kind != "indexes" {
			return errors.New("want trees or indexes")
		}
		o.SkipTrees, o.SkipIndexes = kind != "trees", kind != "indexes"
		return nil
	})
	flags.BoolVar(&o.Full, "full", false, "measure every combination of the lists")
	flags.Func("shapes", "`LIST` of tree shapes (default optimal,canonical,huffman,balanced,fitted)", listOf(&o.Shapes, parseName[wavelet.Shape]))
	flags.Func("layouts", "`LIST` of layouts (default fused,binary,pruned)", listOf(&o.Layouts, parseName[wavelet.Layout]))
	flags.Func("lambdas", "`LIST` of the bits that a fused tree pays to spare a visit (default 1.5,0.5,4)", listOf(&o.Lambdas, parseLambda))
	flags.Func("spacings", "`LIST` of a pruned tree's counter spacings (default auto,64,1024,16384,none)", listOf(&o.Spacings, parseSpacing))
	flags.Func("bitvectors", "`LIST` of bitvectors; there is also sparse (default builtin,plain,compressed,roaring)",
		listOf(&o.Bitvectors, func(s string) (string, error) { return s, nil }))
	flags.Func("presets", "`LIST` of index presets (default fast,small,search)", listOf(&o.Presets, parseName[fmindex.Preset]))
	flags.Func("samples", "`LIST` of index sample rates; 0 only counts (default 32,128)", listOf(&o.SampleRates, atLeast(0)))
	flags.Func("lengths", "`LIST` of pattern lengths (default 20,8,64)", listOf(&o.PatternLengths, atLeast(1)))
	flags.Func("repeats", "time each operation `N` times (default 15)", func(s string) (err error) {
		o.Repeats, err = atLeast(1)(s)
		return err
	})
	flags.Func("time", "let one timing last about `D` (default 2ms)", func(s string) (err error) {
		o.Time, err = time.ParseDuration(s)
		if err != nil || o.Time <= 0 {
			return errors.New("want a positive duration such as 50ms")
		}
		return nil
	})
	flags.Func("queries", "ask at most `N` queries in one timing (default 8192)", func(s string) (err error) {
		o.Queries, err = atLeast(1)(s)
		return err
	})
	flags.Func("seed", "draw the queries from seed `N` (default 1)", func(s string) error {
		seed, err := atLeast(1)(s)
		o.Seed = uint64(seed)
		return err
	})
}

// listOf returns a flag's function that appends comma-separated values to list.
func listOf[T any](list *[]T, parse func(string) (T, error)) func(string) error {
	return func(values string) error {
		for field := range strings.SplitSeq(values, ",") {
			value, err := parse(strings.TrimSpace(field))
			if err != nil {
				return err
			}
			*list = append(*list, value)
		}
		return nil
	}
}

func parseName[T any, P interface {
	*T
	encoding.TextUnmarshaler
}](name string) (value T, err error) {
	err = P(&value).UnmarshalText([]byte(name))
	return value, err
}

func atLeast(least int) func(string) (int, error) {
	return func(s string) (int, error) {
		n, err := strconv.Atoi(s)
		if err != nil || n < least {
			return 0, fmt.Errorf("%q is not a whole number of %d or more", s, least)
		}
		return n, nil
	}
}

func parseLambda(s string) (float64, error) {
	lambda, err := strconv.ParseFloat(s, 64)
	if err != nil {
		return 0, fmt.Errorf("%q is not a number", s)
	}
	return lambda, nil
}

func parseSpacing(s string) (int, error) {
	switch s {
	case "auto":
		return bench.AutoSpacing, nil
	case "none":
		return 0, nil
	}
	spacing, err := atLeast(0)(s)
	if err != nil {
		return 0, fmt.Errorf("%w, nor auto or none", err)
	}
	return spacing, nil
}
