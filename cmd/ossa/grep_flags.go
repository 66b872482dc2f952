package main

import (
	"cmp"
	"fmt"
	"os"
	"strconv"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ossa/ossa/fmindex/corpus"
)

// A grepListing is whether grep prints lines, or the names of documents.
type grepListing int

const (
	listLines   grepListing = iota
	listWith                // -l
	listWithout             // -L
)

// grepFlags are the flags of grep. Those that GNU grep has keep its long names.
type grepFlags struct {
	patterns           patternFlags
	expressions, files []string
	fixed              bool
	globs              nameGlobs

	options                  corpus.GrepOptions
	context, limit, maxCount int

	listing                          grepListing
	count, quiet, onlyMatching, null bool
	noName                           bool
	color                            string
	asJSON                           *bool
}

func (f *grepFlags) addTo(cmd *cobra.Command) {
	// With a --help of our own, cobra leaves -h free.
	cmd.PersistentFlags().Bool("help", false, "help for grep; so is -h alone")

	flags := cmd.Flags()
	flags.StringArrayVarP(&f.expressions, "regexp", "e", nil, "look for `PATTERN`, in place of the argument; repeatable")
	flags.StringArrayVarP(&f.files, "file", "f", nil, "look for each line of `FILE`, or of standard input if it is -; repeatable")
	flags.BoolVarP(&f.options.WholeLine, "line-regexp", "x", false, "match only whole lines")
	flags.BoolVarP(&f.options.Invert, "invert-match", "v", false, "select the lines that do not match")
	flags.Func("include", "search only documents whose names match `GLOB`; repeatable", f.globs.adder(true))
	flags.Func("exclude", "leave out documents whose names match `GLOB`; repeatable", f.globs.adder(false))

	flags.IntVarP(&f.context, "context", "C", 0, "print `N` lines around each matching line")
	flags.IntVarP(&f.options.Before, "before-context", "B", 0, "print `N` lines before it")
	flags.IntVarP(&f.options.After, "after-context", "A", 0, "print `N` lines after it")
	flags.IntVar(&f.limit, "limit", -1, "print only the first `N` matching lines; -1 is all")
	flags.IntVarP(&f.maxCount, "max-count", "m", -1, "select only the first `N` lines of each document; -1 is all")
	flags.IntVar(&f.options.MaxWidth, "max-width", 0,
		fmt.Sprintf("shorten lines to `N` bytes; 0 is never (default %d on a terminal)", terminalWidth))

	addChoice(flags, &f.listing, listWith, "files-with-matches", "l", "print only the names of documents with a selected line")
	addChoice(flags, &f.listing, listWithout, "files-without-match", "L", "print only the names of documents without one")
	flags.BoolVarP(&f.count, "count", "c", false, "print only how many lines each document has selected")
	flags.BoolVarP(&f.quiet, "quiet", "q", false, "print nothing: the exit status tells")
	flags.BoolVarP(&f.onlyMatching, "only-matching", "o", false, "print each match on a line of its own")
	addChoice(flags, &f.noName, true, "no-filename", "h", "leave out the document's name")
	addChoice(flags, &f.noName, false, "with-filename", "H", "print the document's name, as is the default")
	flags.BoolVarP(&f.null, "null", "Z", false, "end each name with a zero byte, for xargs -0")
	flags.StringVar(&f.color, "color", "auto", "colour the output `WHEN`: auto, always or never")
	flags.Lookup("color").NoOptDefVal = "auto"

	flags.BoolVarP(&f.fixed, "fixed-strings", "F", false, "patterns are literal, as is the default")
	flags.BoolP("line-number", "n", false, "no effect: lines are always numbered")
	flags.BoolP("text", "a", false, "no effect: every document is searched as text")
	flags.BoolP("recursive", "r", false, "no effect: the whole index is searched")

	f.patterns.addFlags(cmd)
	f.asJSON = addQueryFlags(cmd)
	flags.SetNormalizeFunc(func(_ *pflag.FlagSet, name string) pflag.NormalizedName {
		return pflag.NormalizedName(cmp.Or(grepSynonyms[name], name))
	})
}

// grepSynonyms are GNU's other names for flags.
var grepSynonyms = map[string]string{"colour": "color", "silent": "quiet", "extended-regexp": "regex"}

// addChoice adds one of several flags that set a variable, so that the last wins.
func addChoice[T comparable](flags *pflag.FlagSet, variable *T, value T, name, shorthand, usage string) {
	flags.VarPF(choice[T]{variable, value}, name, shorthand, usage).NoOptDefVal = "true"
}

type choice[T comparable] struct {
	variable *T
	value    T
}

func (choice[T]) Type() string     { return "bool" }
func (choice[T]) String() string   { return "false" }
func (choice[T]) IsBoolFlag() bool { return true }

func (c choice[T]) Set(text string) error {
	chosen, err := strconv.ParseBool(text)
	if chosen {
		*c.variable = c.value
	}
	return err
}

// parse sets the flags, and checks the number of the other arguments.
func (f *grepFlags) parse(cmd *cobra.Command, args []string) error {
	flags := cmd.Flags()
	err := flags.Parse(respellGrepArgs(flags, args))
	if err != nil {
		return cmd.FlagErrorFunc()(cmd, err)
	}
	wanted := 2
	if len(f.expressions)+len(f.files) > 0 {
		wanted = 1
	}
	if help, _ := flags.GetBool("help"); help || f.noName && flags.NArg() < wanted {
		return pflag.ErrHelp
	}
	if wanted == 1 && flags.NArg() > 1 {
		return usageError(cmd, fmt.Sprintf("unexpected argument %q: with -e or -f, the index is the only one", flags.Arg(1)))
	}
	return wantArgs(wanted, wanted)(cmd, flags.Args())
}

// prepare checks the flags, and fills in those that depend on others.
func (f *grepFlags) prepare(cmd *cobra.Command) (*linePrinter, error) {
	given := cmd.Flags().Changed
	p := &linePrinter{Style: newStyle(*f.asJSON), flags: f, doc: -1}
	p.out = newTimedStdout(&p.waited)
	p.separateGroups = !p.JSON && (given("context") || given("before-context") || given("after-context"))
	switch f.color {
	case "auto":
		p.color = p.Terminal && os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb" && enableColor(os.Stdout)
	case "always":
		enableColor(os.Stdout)
		p.color = true
	case "never":
	default:
		return nil, fmt.Errorf("--color is %q, and must be auto, always or never", f.color)
	}
	switch {
	case f.fixed && f.patterns.options.Regex:
		return nil, usageError(cmd, "-F and -E are two kinds of pattern: choose one")
	case f.limit >= 0 && (f.listing == listWithout || f.listing == listLines && f.count):
		return nil, usageError(cmd, "--limit would leave -c and -L wrong for the later documents; -m limits each document")
	}
	err := cmp.Or(notNegative(cmd, "context", "before-context", "after-context", "max-width"), checkLimit(cmd, "limit", f.limit))
	if err != nil {
		return nil, err
	}

	o := &f.options
	if !given("before-context") {
		o.Before = f.context
	}
	if !given("after-context") {
		o.After = f.context
	}
	if !given("max-width") && p.Terminal && !p.JSON {
		o.MaxWidth = terminalWidth
	}
	o.PerDocument = max(f.maxCount, 0)
	switch {
	case f.quiet || f.count || f.listing != listLines: // no text is shown
		o.Before, o.After, o.MaxWidth, o.OmitMatches = 0, 0, 1, true
	case f.onlyMatching:
		o.MaxWidth = 0
	default:
		o.OmitMatches = !p.color && !p.JSON && o.MaxWidth == 0
	}
	return p, nil
}
