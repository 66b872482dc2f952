package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"

	"github.com/ossa/ossa/bench"
	"github.com/ossa/ossa/cmd/internal/cli"
	"github.com/ossa/ossa/cmd/ossa/internal/benchreport"
	"github.com/ossa/ossa/fmindex/corpus"
)

// defaultBenchSize is several times any cache, and takes a few minutes.
const defaultBenchSize = 256 << 20

type benchJob struct {
	inputs      inputs
	options     bench.Options
	size        cli.Size
	json, csv   bool
	page, chart string
}

func newBenchCommand() *cobra.Command {
	var job benchJob
	cmd := &cobra.Command{
		Use:   "bench FILE [-o report.html]",
		Short: "Measure space, access and search of every variant on your own text",
		Long: `Measure the space, access time and search time of wavelet trees and FM-indexes
of FILE, and say which to use. 40 MB take about a minute.

FILE is read as 'ossa build' reads it, and may be a directory or standard input
(-). Its documents are joined by newlines.

The first value of each LIST is its base. Every shape is measured in every layout
with the base lambda, spacing and bitvector; their other values are tried one at
a time, on the base shape. Other sample rates are tried on each preset's first
layout. --full measures every combination. The blocked tree, which indexes use,
is measured along with the fused trees of bytes.`,
		Example: `  ossa bench book.txt -o report.html
  ossa bench src/ --words --csv > words.csv
  ossa bench genome.fa.gz --only indexes --samples 16,32,64 --lengths 31,150
  ossa bench book.txt --only trees --shapes optimal --layouts pruned --spacings 32,256,2048,none`,
		Args: job.inputs.wantArgs(1, 1),
		RunE: job.run,
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVarP(&job.page, "output", "o", "", "write a report with charts to an HTML `FILE`")
	flags.StringVar(&job.chart, "chart", "", "write the report's first chart to an SVG `FILE`")
	flags.BoolVar(&job.json, "json", false, "print one JSON object, with every repeat")
	flags.BoolVar(&job.csv, "csv", false, "print CSV, with a row for each timing")
	flags.Var(&job.size, "size", "measure only this much of the text (default 256MiB, or what half the memory allows)")
	addBenchFlags(cmd, &job.options)
	job.inputs.addFlags(cmd)
	addThreadsFlag(cmd)
	return cmd
}

func (j *benchJob) run(cmd *cobra.Command, args []string) error {
	if j.json && j.csv {
		return usageError(cmd, "give at most one of --json and --csv")
	}
	if err := j.options.Validate(); err != nil {
		return err
	}
	var outputs []string
	for _, path := range []string{j.page, j.chart} {
		if path != "" {
			outputs = append(outputs, path)
		}
	}
	if err := checkOutputs(outputs, j.inputs.first(args)); err != nil {
		return err
	}
	warnIdle(cmd, "on what is measured", "keep", "name-field")
	if err := j.inputs.prepare(args, outputs...); err != nil {
		return err
	}
	limit := cmp.Or(int(j.size), min(defaultBenchSize, corpus.DefaultMemory()/j.options.Memory(1)))
	text, truncated, err := j.inputs.readText(cmd.Context(), limit)
	if err != nil {
		return err
	}
	j.warn(text, truncated)

	name := j.inputs.first(args)
	if name == "-" {
		name = "standard input"
	}
	var bar stepBar
	j.options.Progress = bar.show
	result, err := bench.Run(cmd.Context(), text, &j.options)
	bar.clear()
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return j.write(benchreport.New(name, truncated, result))
}

// warn tells, before the long work, of what might make it a waste.
func (j *benchJob) warn(text []byte, truncated bool) {
	if truncated && j.size == 0 {
		warnf("measuring only the first %s; --size sets how much, and each byte takes about %d of memory", cli.FormatSize(len(text)), j.options.Memory(1))
	}
	if need := j.options.Memory(len(text)); need > corpus.DefaultMemory() {
		warnf("this takes about %s, over half of the memory; lower --size or measure fewer variants if it runs out", cli.FormatSize(need))
	}
	if j.options.Words && isMuchBeyondASCII(text) {
		warnf("--words takes only runs of [A-Za-z0-9_]; this text has many other characters, which split words or are left out")
	}
}

// write tries every output, so that one that fails does not lose the measurements.
func (j *benchJob) write(report *benchreport.Report) error {
	saved := errors.Join(save(j.page, report.HTML), save(j.chart, report.Chart))
	show := report.Table
	if j.json {
		show = report.JSON
	} else if j.csv {
		show = report.CSV
	}
	return cmp.Or(saved, show(os.Stdout))
}

func save(path string, render func(io.Writer) error) error {
	if path == "" {
		return nil
	}
	var content bytes.Buffer
	if err := render(&content); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return os.WriteFile(path, content.Bytes(), 0o666)
}

// checkOutputs refuses, before any work, paths that cannot be written or that
// would overwrite the input, each other or a file that is no report. It leaves
// the files as they were.
func checkOutputs(paths []string, input string) error {
	var taken []os.FileInfo
	if info, err := os.Stat(input); err == nil && input != "-" {
		taken = append(taken, info)
	}
	for _, path := range paths {
		_, absent := os.Lstat(path)
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o666)
		if errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("cannot create %s: its directory does not exist; make it first", path)
		} else if err != nil {
			return err
		}
		if absent != nil {
			defer func() { _ = os.Remove(path) }()
		}
		info, err := file.Stat()
		err = errors.Join(err, file.Close())
		if err != nil {
			return err
		}
		for _, other := range taken {
			if os.SameFile(info, other) {
				return fmt.Errorf("%s is named twice; the input, -o and --chart must be different files", path)
			}
		}
		if holdsData(path) && !hasReportSuffix(path) {
			return fmt.Errorf("%s exists, and only an .html or .svg file is replaced; choose another path, or remove it", path)
		}
		taken = append(taken, info)
	}
	return nil
}

// holdsData is false for a device, and for a link such as /dev/stdout.
func holdsData(path string) bool {
	info, err := os.Lstat(path)
	return err == nil && info.Mode().IsRegular() && info.Size() > 0
}

// hasReportSuffix tells an old report from a text that was swapped with it on the command line.
func hasReportSuffix(path string) bool {
	return slices.Contains([]string{".html", ".htm", ".svg"}, strings.ToLower(filepath.Ext(path)))
}

// A stepBar draws the benchmark's steps on standard error, if that is a terminal.
// It draws only between steps, so it never disturbs a timing.
type stepBar struct{ bar *progressbar.ProgressBar }

func (s *stepBar) show(step string, done, total int) {
	if !isTerminal(os.Stderr) {
		return
	}
	if s.bar == nil {
		s.bar = progressbar.NewOptions(total, progressbar.OptionSetWriter(os.Stderr), progressbar.OptionSetWidth(20),
			progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(true))
	}
	s.bar.Describe(fmt.Sprintf("%-38s", step))
	_ = s.bar.Set(done) // fails only if the terminal went
}

func (s *stepBar) clear() {
	if s.bar != nil {
		_ = s.bar.Clear()
	}
}
