package cli

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/spf13/pflag"

	"github.com/ossa/ossa/fmindex/corpus/files"
)

// InputFlags names the flags that describe input, but for --encoding, which also
// describes files of patterns.
var InputFlags = []string{"format", "field", "keep", "name-field", "skip-errors", "include", "exclude", "gitignore", "follow-links", "files-from"}

// AddInputFlags adds the flags that say which files to read, and how.
func AddInputFlags(flags *pflag.FlagSet, options *files.Options) {
	flags.Var(FormatFlag(&options.Format), "format", "read input as auto, raw, text, lines, jsonl, json, csv, tsv, parquet, fasta or fastq")
	AddRecordFlags(flags, options)
	flags.StringArrayVar(&options.Keep, "keep", nil, "store each record's field at `PATH`, to show with hits; may be repeated")
	flags.StringArrayVar(&options.Include, "include", nil, "in directories, read only files that match `GLOB`")
	flags.StringArrayVar(&options.Exclude, "exclude", nil, "skip files and directories that match `GLOB`")
	flags.BoolVar(&options.Gitignore, "gitignore", false, "in directories, skip what .gitignore files name")
	flags.BoolVar(&options.FollowLinks, "follow-links", false, "in directories, follow symbolic links")
}

// AddRecordFlags adds those of the input flags that find the text in one file.
func AddRecordFlags(flags *pflag.FlagSet, options *files.Options) {
	flags.Var((*pathsFlag)(&options.Fields), "field", "read each record's column, or field at `PATH` such as messages.content; may be repeated (default text)")
	flags.StringVar(&options.NameField, "name-field", "", "name each record by its field at `PATH`")
	flags.StringVar(&options.Encoding, "encoding", "", "convert from encoding `E`, such as latin1 or shift_jis")
	flags.BoolVar(&options.SkipErrors, "skip-errors", false, "go on past bad records and unreadable files, and list them")
}

// A pathsFlag is a string that may be repeated. Its type's name is promised.
type pathsFlag []string

func (f *pathsFlag) Set(path string) error { *f = append(*f, path); return nil }
func (f *pathsFlag) String() string        { return strings.Join(*f, ",") }
func (*pathsFlag) Type() string            { return "string" }

// OverrideOptions copies from given to stored each option whose flag was used.
func OverrideOptions(flags *pflag.FlagSet, stored, given *files.Options) {
	override(flags, "format", &stored.Format, given.Format)
	override(flags, "encoding", &stored.Encoding, given.Encoding)
	override(flags, "field", &stored.Fields, given.Fields)
	override(flags, "keep", &stored.Keep, given.Keep)
	override(flags, "name-field", &stored.NameField, given.NameField)
	override(flags, "skip-errors", &stored.SkipErrors, given.SkipErrors)
	override(flags, "include", &stored.Include, given.Include)
	override(flags, "exclude", &stored.Exclude, given.Exclude)
	override(flags, "gitignore", &stored.Gitignore, given.Gitignore)
	override(flags, "follow-links", &stored.FollowLinks, given.FollowLinks)
}

func override[T any](flags *pflag.FlagSet, name string, stored *T, given T) {
	if flags.Changed(name) {
		*stored = given
	}
}

// ReadList returns the paths in a file of --files-from, where - is standard input.
// They end in NUL if it has any, and else in LF or CRLF.
func ReadList(path string) (paths []string, err error) {
	var list []byte
	if path == "-" {
		list, err = io.ReadAll(os.Stdin)
	} else {
		list, err = os.ReadFile(path)
	}
	if err != nil {
		return nil, fmt.Errorf("--files-from: %w", err)
	}
	// Only UTF-16 with a mark, as PowerShell writes it, is decoded: a list of short
	// names with NULs between them could pass for it too.
	if bytes.HasPrefix(list, []byte("\xff\xfe")) || bytes.HasPrefix(list, []byte("\xfe\xff")) {
		list, err = decodeAll(list, path)
		if err != nil {
			return nil, err
		}
	}
	text := strings.TrimPrefix(string(list), "\ufeff")
	if !strings.Contains(text, "\x00") {
		text = strings.NewReplacer("\r\n", "\x00", "\n", "\x00").Replace(text)
	}
	return strings.FieldsFunc(text, func(r rune) bool { return r == 0 }), nil
}

func decodeAll(data []byte, name string) ([]byte, error) {
	text, err := files.Decode(bytes.NewReader(data), name, "")
	if err != nil {
		return nil, err
	}
	defer func() { _ = text.Close() }()
	return io.ReadAll(text)
}

// ExpandWildcards does for paths what the shells of Windows leave to a program.
// Elsewhere it returns them as they are.
func ExpandWildcards(paths []string) []string {
	if runtime.GOOS != "windows" {
		return paths
	}
	return expandWildcards(paths)
}

// expandWildcards knows only * and ?, which no name on Windows can hold. A path
// that matches nothing stays, to be reported as missing.
func expandWildcards(paths []string) (expanded []string) {
	for _, path := range paths {
		var matches []string
		volume := filepath.VolumeName(path) // it may be \\?\C:
		if rest := path[len(volume):]; strings.ContainsAny(rest, "*?") {
			matches, _ = filepath.Glob(volume + strings.ReplaceAll(rest, "[", "[[]")) // which is never malformed
		}
		if len(matches) == 0 {
			matches = []string{path}
		}
		expanded = append(expanded, matches...)
	}
	return expanded
}
