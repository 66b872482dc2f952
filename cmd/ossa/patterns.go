package main

import (
	"github.com/spf13/cobra"

	"github.com/ossa/ossa/fmindex/corpus"
	"github.com/ossa/ossa/internal/input"
)

// patternFlags say how a command's patterns are read and matched.
type patternFlags struct {
	hex bool
}

func (f *patternFlags) addFlags(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&f.hex, "hex", false, "patterns are written in hexadecimal")
}

// parse returns the bytes of a pattern given as an argument.
func (f *patternFlags) parse(arg string) ([]byte, error) {
	if f.hex {
		return input.ParseHex(arg)
	}
	return []byte(arg), nil
}

// formAdvisor points out a pattern that found nothing only because the text
// spells it in another Unicode normal form.
type formAdvisor struct {
	index   *corpus.Index
	advised int
}

func (a *formAdvisor) missed(pattern []byte) {
	const mostAdvice = 10
	if a.advised > mostAdvice {
		return
	}
	for _, form := range input.OtherForms(pattern) {
		// The answer itself is right, so a failure here only costs the advice.
		if count, err := a.index.Count(form.Text); err != nil || count == 0 {
			continue
		} else if a.advised++; a.advised > mostAdvice {
			warnf("more patterns occur only in another Unicode normal form")
		} else {
			warnf("%.80q is not found, but its Unicode normal form %s is, %s: %+.80q", pattern, form.Name, plural(count, "time"), form.Text)
		}
		return
	}
}
