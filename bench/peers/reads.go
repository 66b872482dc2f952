package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// A readsTask is a set of reads to be located on both strands of the genome.
type readsTask struct {
	readSet
	name     string
	distance int
}

var readsTasks = []readsTask{
	{substitutedReads, "reads", 1},
	{substitutedReads, "reads", 2},
	{substitutedReads, "reads", 3},
	{guides, "guides", 3},
	{editedReads, "reads", 4},
}

var readsPresets = []string{"fast", "search"}

// compareReads times whole processes on one thread, and checks every hit against
// the peer's. It needs the packages bowtie and seqan-apps.
func (l *lab) compareReads(string) error {
	if err := l.makeReads(); err != nil {
		return err
	}
	if err := l.buildBowtie(); err != nil {
		return err
	}
	for _, preset := range readsPresets {
		if _, err := output(l.ossa, "build", "--force", "--preset", preset, "-o", l.temporary("genome-"+preset), l.path(genomeFile)); err != nil {
			return err
		}
	}
	for _, task := range readsTasks {
		if err := l.compareReadsTask(task); err != nil {
			return fmt.Errorf("%s at distance %d: %w", task.file, task.distance, err)
		}
	}
	return nil
}

func (l *lab) bowtieIndex() string { return filepath.Join(l.path("bowtie"), "genome") }

// buildBowtie keeps its index beside the corpora, since it takes minutes to make.
func (l *lab) buildBowtie() error {
	if exists(l.path("bowtie")) {
		return nil
	}
	partial := l.temporary("bowtie")
	if err := os.Mkdir(partial, 0o755); err != nil {
		return err
	}
	if _, err := output("bowtie-build", "-q", l.path(genomeFile), filepath.Join(partial, "genome")); err != nil {
		return err
	}
	return os.Rename(partial, l.path("bowtie"))
}

// A mapper is a command that prints hits, a line of columns each.
type mapper struct {
	command []string
	parse   func(column []string, number func(column int) float64) mapping
	columns int
}

// A mapping is a hit of a read.
type mapping struct {
	place
	start, end, distance int
}

type place struct {
	read, record string
	reverse      bool
}

// mappers returns the peer, and then ossa on each preset.
func (l *lab) mappers(task readsTask) (mappers []mapper, errorKind string) {
	reads, distance := l.path(task.file), strconv.Itoa(task.distance)
	peer, errorKind := mapper{
		[]string{"bowtie", "-a", "-v", distance, "-f", "--suppress", "5,6,7", "-x", l.bowtieIndex(), reads},
		func(c []string, number func(int) float64) mapping {
			start := int(number(3)) // the next column lists mismatches, as in 17:A>C
			return mapping{place{c[0], c[2], c[1] == "-"}, start, start + task.length, strings.Count(c[4], ">")}
		}, 5,
	}, "mismatches"
	if task.indelsIncluded {
		identity := strconv.Itoa(100 - 100*task.distance/task.length)
		peer, errorKind = mapper{
			[]string{"razers3", "-i", identity, "-rr", "100", "-m", "1000000", "-o", "-", l.path(genomeFile), reads},
			func(c []string, number func(int) float64) mapping {
				errors := math.Round((100 - number(7)) * float64(task.length) / 100)
				return mapping{place{c[0], c[4], c[3] == "R"}, int(number(5)), int(number(6)), int(errors)}
			}, 8,
		}, "edits"
	}
	mappers = []mapper{peer}
	for _, preset := range readsPresets {
		mappers = append(mappers, mapper{
			[]string{l.ossa, "locate", l.temporary("genome-" + preset), "-f", reads, "--" + errorKind, distance, "--both-strands", "--bed", "--threads", "1"},
			func(c []string, number func(int) float64) mapping {
				return mapping{place{c[3], c[0], c[5] == "-"}, int(number(1)), int(number(2)), int(number(4))}
			}, 6,
		})
	}
	return mappers, errorKind
}

func (l *lab) compareReadsTask(task readsTask) error {
	mappers, errorKind := l.mappers(task)
	microseconds, outputs := make([][]float64, len(mappers)), make([][]byte, len(mappers))
	for range l.rounds {
		for i, m := range mappers {
			p, err := l.measure(m.command...)
			if err != nil {
				return err
			}
			microseconds[i], outputs[i] = append(microseconds[i], p.elapsed.Seconds()*1e6/float64(task.reads)), p.output
		}
	}
	peer := mappers[0].command[0]
	theirs, _, err := mappers[0].mappings(outputs[0])
	if err != nil {
		return err
	}
	for i, preset := range readsPresets {
		ours, hits, err := mappers[i+1].mappings(outputs[i+1])
		if err != nil {
			return err
		}
		if m, found := firstUnmatched(theirs, ours, task.indelsIncluded); found {
			return fmt.Errorf("%s finds %+v, and the %s preset does not", peer, m, preset)
		}
		if m, found := firstUnmatched(ours, theirs, task.indelsIncluded); found {
			return fmt.Errorf("the %s preset finds %+v, and %s does not", preset, m, peer)
		}
		row{
			corpus: "genome", measure: fmt.Sprintf("%s, `--%s %d`, `%s`, µs each", task.name, errorKind, task.distance, preset),
			ours: median(microseconds[i+1]), peer: peer, theirs: median(microseconds[0]), note: fmt.Sprint(hits, " hits"),
		}.print()
	}
	return nil
}

// mappings reads a mapper's output, and counts its hits.
func (m mapper) mappings(printed []byte) (byPlace map[place][]mapping, hits int, err error) {
	byPlace = map[place][]mapping{}
	for line := range strings.Lines(string(printed)) {
		columns := strings.Split(strings.TrimSuffix(line, "\n"), "\t")
		sound := len(columns) == m.columns
		if sound {
			hit := m.parse(columns, func(column int) float64 {
				number, err := strconv.ParseFloat(columns[column], 64)
				sound = sound && err == nil
				return number
			})
			byPlace[hit.place], hits = append(byPlace[hit.place], hit), hits+1
		}
		if !sound {
			return nil, 0, fmt.Errorf("%s printed %q, which is no hit", m.command[0], line)
		}
	}
	return byPlace, hits, nil
}

// firstUnmatched returns a hit that the others lack. With mismatches they must have
// the very same. With edits each program has its own rule for which of a site's
// alignments to print, so one that overlaps it and is as near the read will do.
func firstUnmatched(hits, others map[place][]mapping, edits bool) (mapping, bool) {
	for at, some := range hits {
		for _, a := range some {
			if !slices.ContainsFunc(others[at], func(b mapping) bool {
				return a == b || edits && a.start < b.end && b.start < a.end && b.distance <= a.distance
			}) {
				return a, true
			}
		}
	}
	return mapping{}, false
}
