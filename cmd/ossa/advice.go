package main

import (
	"bytes"

	"github.com/ossa/ossa/cmd/internal/cli"
	"github.com/ossa/ossa/fmindex/corpus"
)

// missAdvisor points out a pattern that found nothing only for a reason that
// cannot be seen: the text spells it in another Unicode normal form, or a line of
// a file ends in spaces.
type missAdvisor struct {
	index   *corpus.Index
	padding bool // still to be looked for
	advised int
}

func (a *missAdvisor) missed(pattern []byte) {
	const mostAdvice = 10
	if a.padding {
		a.checkPadding(pattern)
	}
	if a.advised > mostAdvice {
		return
	}
	for _, form := range cli.OtherForms(pattern) {
		// The answer itself is right, so a failure here only costs the advice.
		if count, err := a.index.Count(form.Text); err != nil || count == 0 {
			continue
		} else if a.advised++; a.advised > mostAdvice {
			warnf("more patterns occur only in another Unicode normal form")
		} else {
			warnf("%.80q is not found, but its Unicode normal form %s is, %s: %+.80q", pattern, form.Name, cli.Plural(count, "time"), form.Text)
		}
		return
	}
}

func (a *missAdvisor) checkPadding(pattern []byte) {
	if trimmed := bytes.TrimRight(pattern, " \t"); len(trimmed) < len(pattern) {
		if count, err := a.index.Count(trimmed); err == nil && count > 0 {
			warnf("%.80q is not found, but is without the spaces that end it; those are part of a pattern", pattern)
			a.padding = false
		}
	}
}
