package main

import (
	"github.com/spf13/cobra"

	"github.com/ossa/ossa/cmd/internal/cli"
	"github.com/ossa/ossa/fmindex/corpus"
)

// patternFlags say how a command's patterns are read and matched.
type patternFlags struct {
	hex     bool
	options corpus.Query // but for its pattern
	doubts  patternDoubts
}

func (f *patternFlags) addFlags(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&f.hex, "hex", false, "patterns are written in hexadecimal")
	cli.AddMatchingFlags(cmd.Flags(), &f.options)
	cmd.PreRunE = func(*cobra.Command, []string) error { return cli.CheckMatching(f.options, f.hex) }
}

// branches reports whether a pattern stands for many strings on one strand.
func (f *patternFlags) branches() bool { return cli.Branches(f.options) }

func (f *patternFlags) query(pattern []byte) corpus.Query {
	q := f.options
	q.Pattern = pattern
	return q
}

// queries returns the queries of patterns given as arguments.
func (f *patternFlags) queries(args ...string) ([]corpus.Query, error) {
	queries := make([]corpus.Query, len(args))
	for i, arg := range args {
		pattern, err := f.parse(arg)
		if err != nil {
			return nil, err
		}
		queries[i] = f.query(pattern)
	}
	return queries, nil
}

// withQuery runs a command whose arguments are an index and a pattern.
func (f *patternFlags) withQuery(run func(*cobra.Command, *corpus.Index, corpus.Query) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		index, err := openIndex(cmd, args)
		if err != nil {
			return err
		}
		defer func() { _ = index.Close() }()
		pattern, err := f.parse(args[1])
		if err != nil {
			return err
		}
		return run(cmd, index, f.query(pattern))
	}
}

// advise explains, where it can, why queries found nothing.
func (f *patternFlags) advise(index *corpus.Index, queries ...corpus.Query) {
	advisor := missAdvisor{index: index, options: f.options}
	for _, q := range queries {
		// An exact occurrence shows that something else is the reason.
		if !f.hex && (q.Regex || advisor.count(q.Pattern) == 0) {
			advisor.missed(q.Pattern)
		}
	}
}

// checkLimit refuses a negative value of a flag, but for -1, which means all.
func checkLimit(cmd *cobra.Command, name string, value int) error {
	if value == -1 {
		return nil
	}
	return notNegative(cmd, name)
}

// parse returns the bytes of a pattern given as an argument.
func (f *patternFlags) parse(arg string) ([]byte, error) {
	if f.hex {
		return cli.ParseHex(arg)
	}
	f.doubts.checkCodes(&f.options, []byte(arg))
	return []byte(arg), nil
}
