// Release builds an archive of the ossa command for each system, with its docs,
// man pages and shell completions. Run it from the top of the checkout:
//
//	go run ./cmd/internal/release VERSION [SYSTEM/ARCH...]
package main

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
)

const outputDir = "dist"

var allTargets = []string{"linux/amd64", "linux/arm64", "darwin/amd64", "darwin/arm64", "windows/amd64", "windows/arm64"}

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "release:", err)
		os.Exit(1)
	}
}

func run(args []string) error {
	if len(args) == 0 || !regexp.MustCompile(`^v\d+\.\d+\.\d+[\w.-]*$`).MatchString(args[0]) {
		return errors.New("give a version such as v1.0.0, and optionally targets such as linux/amd64")
	}
	version, targets := args[0], args[1:]
	if len(targets) == 0 {
		targets = allTargets
	}
	scratch, err := os.MkdirTemp("", "release")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	r := release{version: version, scratch: scratch, shared: files{}}
	if err := errors.Join(r.addManuals(), os.MkdirAll(outputDir, 0o755)); err != nil {
		return err
	}
	var sums bytes.Buffer
	for _, target := range targets {
		name, archive, err := r.pack(target)
		if err != nil {
			return fmt.Errorf("%s: %w", target, err)
		}
		if err := os.WriteFile(filepath.Join(outputDir, name), archive, 0o644); err != nil {
			return err
		}
		fmt.Fprintf(&sums, "%x  %s\n", sha256.Sum256(archive), name)
		fmt.Println(filepath.Join(outputDir, name))
	}
	return os.WriteFile(filepath.Join(outputDir, "ossa-"+version+".sha256"), sums.Bytes(), 0o644)
}

type release struct {
	version, scratch string
	shared           files // in every archive
}

func (r release) addManuals() error {
	program, pages := filepath.Join(r.scratch, "man.exe"), filepath.Join(r.scratch, "pages")
	if err := errors.Join(r.build(nil, program, "-tags=man"), os.Mkdir(pages, 0o755)); err != nil {
		return err
	}
	if _, err := output(nil, program, "man", pages); err != nil {
		return err
	}
	for shell, name := range map[string]string{"bash": "ossa.bash", "zsh": "_ossa", "fish": "ossa.fish", "powershell": "ossa.ps1"} {
		script, err := output(nil, program, "completion", shell)
		if err != nil {
			return err
		}
		r.shared.add("completions/"+name, script, 0o644)
	}
	return errors.Join(r.shared.copy("man/man1", pages, "*"), r.shared.copy("docs", "docs", "*"), r.shared.copy(".", ".", "README.md"))
}

// pack returns the name and the bytes of a target's archive.
func (r release) pack(target string) (name string, archive []byte, err error) {
	system, arch, _ := strings.Cut(target, "/")
	env, content := []string{"GOOS=" + system, "GOARCH=" + arch}, files{}
	program, write, extension := "ossa", writeTarGzip, ".tar.gz"
	if system == "windows" {
		program, write, extension = "ossa.exe", writeZip, ".zip"
	}
	if err := r.build(env, filepath.Join(r.scratch, program)); err != nil {
		return "", nil, err
	}
	binary, err := os.ReadFile(filepath.Join(r.scratch, program))
	if err != nil {
		return "", nil, err
	}
	content.add(program, binary, 0o755)
	if err := addLicences(content, env); err != nil {
		return "", nil, err
	}
	name = strings.Join([]string{"ossa", r.version, system, arch}, "-")
	var packed bytes.Buffer
	err = write(&packed, under(name, r.shared, content))
	return name + extension, packed.Bytes(), err
}

func (r release) build(env []string, program string, flags ...string) error {
	command := append([]string{"go", "build", "-trimpath", "-ldflags=-s -X main.version=" + r.version, "-o", program}, flags...)
	_, err := output(env, append(command, "./cmd/ossa")...)
	return err
}

// addLicences adds those of the modules linked into the command, and Go's own.
func addLicences(content files, env []string) error {
	const format = "{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}{{if eq .ImportPath `runtime`}}go {{.Root}}{{end}}"
	modules, err := output(env, "go", "list", "-deps", "-f", format, "./cmd/ossa")
	if err != nil {
		return err
	}
	for line := range strings.Lines(string(modules)) {
		module, dir, _ := strings.Cut(strings.TrimSpace(line), " ")
		if err := content.copy("licences/"+module, dir, "LICEN[CS]E*", "COPYING*", "NOTICE*"); err != nil {
			return err
		}
	}
	return nil
}

func output(env []string, command ...string) ([]byte, error) {
	cmd := exec.Command(command[0], command[1:]...)
	cmd.Env, cmd.Stderr = append(append(os.Environ(), "CGO_ENABLED=0"), env...), os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", strings.Join(command, " "), err)
	}
	return out, nil
}
