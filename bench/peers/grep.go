package main

import (
	"bytes"
	"fmt"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"time"
)

// A grepQuery is a search of tree.
type grepQuery struct {
	pattern string
	regex   bool
}

var grepQueries = []grepQuery{
	{"copy_from_user_nofault", false},
	{"kmalloc_array", false},
	{"spin_lock_irqsave", false},
	{"return 0;", false},
	{`ERR_SYS|PME_TURN_OFF|LINK_REQ_RST|CFG_BME_EVT`, true},
	{`kmalloc\(.*GFP_ATOMIC`, true},
	{`[A-Z]+_SUSPEND`, true},
	{`0x[0-9a-f]{16}ULL`, true},
	{`\w{5}\s+\w{5}\s+\w{5}\s+\w{5}\s+\w{5}`, true},
}

// A grepper is a command that prints FILE:LINE:TEXT.
type grepper struct {
	name    string
	command []string
	// mayDiffer is for a peer that answers a slightly different question. Its count
	// of lines is noted beside its time. All the others must print the same lines.
	mayDiffer bool

	once    bool
	seconds []float64
	lines   []string // sorted
}

// compareGreps times whole processes on tree, from a warm page cache, with their
// output to a pipe.
func (l *lab) compareGreps(string) error {
	indexes, err := l.indexTree()
	if err != nil {
		return err
	}
	zoekt, err := l.indexTreeWithZoekt()
	if err != nil {
		return err
	}
	for _, q := range grepQueries {
		if err := readThrough(indexes[0].dir, indexes[1].dir, indexes[2].dir, zoekt[len(zoekt)-1]); err != nil {
			return err
		}
		ours, peers := l.greppers(q, indexes, zoekt)
		if err := l.raceGreppers(q, "", ours, peers); err != nil {
			return err
		}
	}
	// An index that only queries have brought into the cache lies there in small pages.
	for _, index := range indexes[:2] {
		if _, err := evict(index.dir); err != nil {
			return err
		}
	}
	for _, q := range grepQueries[:len(grepQueries)-1] { // the last reads ahead
		ours, peers := l.greppers(q, indexes, zoekt)
		if err := l.raceGreppers(q, ", in small pages", ours, peers[:1]); err != nil {
			return err
		}
	}
	return nil
}

// readThrough reads the files of some directories from start to end, as cat would.
// Whatever has left the page cache then comes back as it was when written.
func readThrough(dirs ...string) error {
	for _, dir := range dirs {
		files, _, err := filesUnder(dir)
		if err != nil {
			return err
		}
		if err := exec.Command("cat", files...).Run(); err != nil {
			return err
		}
	}
	return nil
}

func (l *lab) greppers(q grepQuery, indexes []treeIndex, zoekt []string) (ours, peers []*grepper) {
	ripgrep := []string{"rg", "-n", "-uuu", "-e", q.pattern, l.path("tree")}
	expression := q.pattern
	switch {
	case !q.regex:
		expression = regexp.QuoteMeta(q.pattern)
		peers = append(peers, &grepper{name: "ripgrep", command: append(ripgrep, "-F")})
	case strings.Contains(q.pattern, `\w`): // which is ASCII in Go, and Unicode in ripgrep
		peers = append(peers,
			&grepper{name: "ripgrep", command: ripgrep, mayDiffer: true},
			&grepper{name: "ripgrep --no-unicode", command: append(slices.Clone(ripgrep), "--no-unicode")})
	default:
		peers = append(peers, &grepper{name: "ripgrep", command: ripgrep})
	}
	// Zoekt leaves out binary files, stops after many matches, and lets one span lines.
	quoted := strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(expression)
	peers = append(peers, &grepper{name: "zoekt", command: append(slices.Clone(zoekt), `case:yes content:"`+quoted+`"`), mayDiffer: true})

	for _, index := range indexes {
		g := &grepper{name: index.name, command: []string{index.command, "grep", index.dir, q.pattern}}
		if q.regex {
			g.command = append(g.command, "-E")
		}
		switch {
		case index.command == l.ossa:
			ours = append(ours, g)
		case !q.regex:
			peers = append(peers, g)
		}
	}
	return ours, peers
}

// raceGreppers runs the commands in turn, and prints their rows. A first round warms
// the cache, and is not timed, except for a command so slow that it runs only then.
func (l *lab) raceGreppers(q grepQuery, setting string, ours, peers []*grepper) error {
	root, greppers := []byte(l.path("tree")+"/"), slices.Concat(ours, peers)
	for round := range 1 + l.rounds {
		for _, g := range greppers {
			if g.once {
				continue
			}
			start := time.Now()
			out, err := output(g.command...)
			if err != nil {
				return err
			}
			g.once = round == 0 && time.Since(start) > patience
			if round > 0 || g.once {
				g.seconds = append(g.seconds, time.Since(start).Seconds())
			}
			g.lines = g.lines[:0]
			for line := range bytes.Lines(out) {
				g.lines = append(g.lines, string(bytes.TrimPrefix(line, root)))
			}
			slices.Sort(g.lines)
			if first := greppers[0]; !g.mayDiffer && !slices.Equal(g.lines, first.lines) {
				return fmt.Errorf("%s: the %d lines of %s are not the %d of %s", q.pattern, len(g.lines), g.name, len(first.lines), first.name)
			}
		}
	}
	printGreppers(q, setting, ours, peers)
	return nil
}

func printGreppers(q grepQuery, setting string, ours, peers []*grepper) {
	shown := strings.ReplaceAll(q.pattern, "|", `\|`) // for a Markdown table
	if q.regex {
		shown = "-E " + shown
	}
	for _, g := range ours {
		for _, peer := range peers {
			note := fmt.Sprint(len(g.lines), " lines")
			if !slices.Equal(peer.lines, g.lines) {
				note += fmt.Sprintf("; the peer's %d are not the same", len(peer.lines))
			}
			if g.once || peer.once {
				note += "; one run of the slow side"
			}
			row{
				corpus: "tree", measure: fmt.Sprintf("grep `%s`, %s%s, ms", shown, g.name, setting), ours: 1000 * median(g.seconds),
				peer: peer.name, theirs: 1000 * median(peer.seconds), note: note,
			}.print()
		}
	}
}
