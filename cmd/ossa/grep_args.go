package main

import (
	"slices"
	"strings"

	"github.com/spf13/pflag"
)

// respellGrepArgs rewrites the two forms that the flag parser cannot read: -NUM
// becomes --context=NUM, and --color WHEN becomes --color=WHEN.
//
// The value of --color is optional, so the word after it may be the index or the
// pattern. It is taken for the value only if there is an argument to spare.
func respellGrepArgs(flags *pflag.FlagSet, args []string) []string {
	var respelled []string
	var afterColor []int // where in respelled an argument follows a bare --color
	spare := -2          // arguments beyond the index and the pattern
	var isValue, wasColor, patternsGiven bool
	for i, arg := range args {
		var flag *pflag.Flag // the one that takes a value, if arg has one
		words, hasValue := []string{arg}, false
		switch {
		case isValue:
		case arg == "--":
			spare += len(args) - i - 1
			return joinColors(append(respelled, args[i:]...), afterColor, spare)
		case strings.HasPrefix(arg, "--"):
			var name string
			name, _, hasValue = strings.Cut(arg[2:], "=")
			flag = flags.Lookup(name)
		case strings.HasPrefix(arg, "-") && arg != "-":
			words, flag, hasValue = splitShorthands(flags, arg[1:])
		default:
			if wasColor {
				afterColor = append(afterColor, len(respelled))
			}
			spare++
		}
		respelled = append(respelled, words...)
		isValue = flag != nil && !hasValue && flag.NoOptDefVal == ""
		wasColor = flag != nil && !hasValue && flag.Name == "color"
		if flag != nil && (flag.Name == "regexp" || flag.Name == "file") && !patternsGiven {
			patternsGiven = true
			spare++
		}
	}
	return joinColors(respelled, afterColor, spare)
}

// splitShorthands takes the runs of digits out of a group such as "in3". It also
// returns the flag that ends the group by taking a value, and whether that is in it.
func splitShorthands(flags *pflag.FlagSet, group string) (words []string, last *pflag.Flag, hasValue bool) {
	for group != "" {
		rest := strings.TrimLeft(group, "0123456789")
		if rest != group {
			words, group = append(words, "--context="+strings.TrimSuffix(group, rest)), rest
			continue
		}
		flag := flags.ShorthandLookup(group[:1])
		if flag == nil || flag.NoOptDefVal == "" || strings.HasPrefix(group[1:], "=") {
			return append(words, "-"+group), flag, len(group) > 1
		}
		words, group = append(words, "-"+group[:1]), group[1:]
	}
	return words, nil, false
}

// joinColors joins up to spare of the arguments that follow --color to that flag,
// the last ones first. Of those that are no value of it, it joins only a final one,
// for the error to name it.
func joinColors(args []string, afterColor []int, spare int) []string {
	for _, i := range slices.Backward(afterColor) {
		if spare > 0 && (i == len(args)-1 || slices.Contains([]string{"auto", "always", "never"}, args[i])) {
			args = slices.Replace(args, i-1, i+1, "--color="+args[i])
			spare--
		}
	}
	return args
}
