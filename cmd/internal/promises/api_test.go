package promises

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

const module = "github.com/ossa/ossa/"

// goList returns the lines that go list prints.
func goList(t *testing.T, args ...string) []string {
	cmd := exec.CommandContext(t.Context(), "go", append([]string{"list"}, args...)...)
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	require.NoError(t, err)
	return strings.Fields(string(out))
}

func publicPackages(t *testing.T) (paths []string) {
	for _, path := range goList(t, "-f", `{{if ne .Name "main"}}{{.ImportPath}}{{end}}`, module+"...") {
		if !strings.Contains(path, "/internal/") {
			paths = append(paths, path)
		}
	}
	return paths
}

func TestAPIListing(t *testing.T) {
	paths := publicPackages(t)
	compiled := map[string]string{}
	for i, file := range goList(t, append([]string{"-export", "-f", "{{.Export}}"}, paths...)...) {
		compiled[paths[i]] = file
	}
	packages := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(compiled[path]) })
	var lines []string
	for _, path := range paths {
		pkg, err := packages.Import(path)
		require.NoError(t, err)
		for _, name := range pkg.Scope().Names() {
			if token.IsExported(name) {
				for _, line := range describe(pkg.Scope().Lookup(name)) {
					require.NotContains(t, line, "internal/", "users cannot name this type")
					lines = append(lines, strings.TrimPrefix(path, module)+": "+line)
				}
			}
		}
	}
	RequireListed(t, "../../../testdata/api.txt", lines)
}

// describe gives a line for an object, and one for each of its fields and methods.
func describe(object types.Object) []string {
	qualifier := func(other *types.Package) string {
		if other == object.Pkg() {
			return ""
		}
		return strings.TrimPrefix(other.Path(), module)
	}
	declaration := types.ObjectString(object, qualifier)
	if constant, ok := object.(*types.Const); ok {
		return []string{declaration + " = " + constant.Val().String()}
	}
	if function, ok := object.(*types.Func); ok {
		return []string{"func " + object.Name() + signature(function.Signature(), qualifier)}
	}
	named, ok := object.Type().(*types.Named)
	if !ok || named.Obj() != object {
		return []string{declaration}
	}
	lines := []string{declaration}
	if fields, ok := named.Underlying().(*types.Struct); ok {
		lines[0] = regexp.MustCompile(`struct\{.*`).ReplaceAllString(declaration, "struct")
		for field := range fields.Fields() {
			if field.Exported() {
				lines = append(lines, fmt.Sprintf("field %s.%s %s", object.Name(), field.Name(), types.TypeString(field.Type(), qualifier)))
			}
		}
	}
	for method := range types.NewMethodSet(types.NewPointer(named)).Methods() {
		if method.Obj().Exported() {
			lines = append(lines, "method "+object.Name()+"."+method.Obj().Name()+signature(method.Type().(*types.Signature), qualifier))
		}
	}
	return lines
}

// signature leaves out the names of parameters and results, which may change.
func signature(s *types.Signature, qualifier types.Qualifier) string {
	unnamed := func(named *types.Tuple) *types.Tuple {
		var variables []*types.Var
		for v := range named.Variables() {
			variables = append(variables, types.NewParam(token.NoPos, nil, "", v.Type()))
		}
		return types.NewTuple(variables...)
	}
	var generic string
	for parameter := range s.TypeParams().TypeParams() {
		generic += fmt.Sprintf("[%s %s]", parameter, types.TypeString(parameter.Constraint(), qualifier))
	}
	bare := types.NewSignatureType(nil, nil, nil, unnamed(s.Params()), unnamed(s.Results()), s.Variadic())
	return generic + strings.TrimPrefix(types.TypeString(bare, qualifier), "func")
}

func TestLibrariesLinkNothingOfTheCommand(t *testing.T) {
	const roaring, bitset, sys = "github.com/RoaringBitmap/roaring/v2", "github.com/bits-and-blooms/bitset", "golang.org/x/sys"
	for name, allowed := range map[string][]string{
		"skeleton":        {},
		"bitvec":          {roaring, bitset, sys},
		"wavelet":         {roaring, bitset, sys},
		"fmindex":         {sys, "golang.org/x/sync", "github.com/klauspost/compress"}, // zstd, for the frames
		"wavelet/blocked": {sys},
	} {
		require.Subset(t, allowed, goList(t, "-deps", "-f", "{{with .Module}}{{if not .Main}}{{.Path}}{{end}}{{end}}", module+name), name)
	}
}
