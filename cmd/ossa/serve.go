package main

import (
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"os"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/ossa/ossa/cmd/internal/cli"
	"github.com/ossa/ossa/cmd/ossa/internal/server"
	"github.com/ossa/ossa/fmindex/corpus/files"
)

const tokenVariable = "OSSA_TOKEN"

type serveFlags struct {
	server.Options
	listen    string
	tokenFile string
	maxBody   cli.Size
}

func newServeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "serve INDEX...",
		Short: "Serve indexes over HTTP, with a search page",
		Long: `Serve indexes over HTTP: a search page, a JSON API under /api, and the protocol
of infini-gram mini. Each index is known by its directory's name. A change to an
index is served at once. Ctrl-C lets the requests in progress finish.

If --token-file or ` + tokenVariable + ` gives a token, every query must bear it.`,
		Example: `  ossa serve web.ossa
  curl 'http://127.0.0.1:6772/api/count?pattern=to+be'`,
		Args: wantArgs(1, -1),
	}
	var f serveFlags
	flags := cmd.Flags()
	flags.StringVar(&f.listen, "listen", "127.0.0.1:6772", "listen at `HOST:PORT`; port 0 picks a free one")
	flags.StringVar(&f.tokenFile, "token-file", "", "require the bearer token in `FILE`")
	flags.StringArrayVar(&f.Hosts, "allow-host", nil, "on loopback, accept `NAME` as a Host too, as a proxy may send; repeatable")
	flags.DurationVar(&f.Timeout, "timeout", server.DefaultTimeout, "stop a query after this long")
	flags.Var(&f.maxBody, "max-body", "refuse a larger request body (default "+cli.FormatSize(server.DefaultMaxBody)+")")
	flags.IntVar(&f.MaxRequests, "max-requests", server.DefaultMaxRequests, "refuse queries while `N` are in progress")
	addThreadsFlag(cmd)
	cmd.RunE = f.serve
	return cmd
}

func (f *serveFlags) serve(cmd *cobra.Command, dirs []string) error {
	if err := f.complete(cmd); err != nil {
		return err
	}
	for i := range dirs { // for the advice that goes with its errors
		index, err := openIndex(cmd, dirs[i:i+1])
		if err != nil {
			return err
		}
		_ = index.Close()
	}
	s, err := server.New(dirs, f.Options)
	if err != nil {
		return err
	}
	defer s.Close()
	listener, err := net.Listen("tcp", f.listen)
	if errors.Is(err, syscall.EADDRINUSE) {
		return fmt.Errorf("%w\nchoose another port with --listen", err)
	} else if err != nil {
		return err
	}
	ctx := interruptible(cmd.Context(), s.Grace()+time.Second)
	if warning := exposure(listener.Addr(), f.Token); warning != "" {
		warnf("%s", warning)
	}
	warnf("serving %s at http://%s/", strings.Join(s.Names(), ", "), listener.Addr())
	return s.Serve(ctx, listener)
}

// complete checks the flags, and fills in the options that are not flags themselves.
func (f *serveFlags) complete(cmd *cobra.Command) (err error) {
	if _, _, err := net.SplitHostPort(f.listen); err != nil {
		return fmt.Errorf("--listen is %q, and must be HOST:PORT, such as 127.0.0.1:8080", f.listen)
	}
	if f.Timeout <= 0 || f.Timeout > 24*time.Hour {
		return fmt.Errorf("--timeout is %v, and must be over 0 and at most 24h", f.Timeout)
	}
	if f.MaxRequests <= 0 {
		return fmt.Errorf("--max-requests is %d, and must be at least 1", f.MaxRequests)
	}
	for _, host := range f.Hosts {
		if _, _, err := net.SplitHostPort(host); err == nil || host == "" || strings.Contains(host, "/") {
			return fmt.Errorf("--allow-host is %q, and must be a name with no scheme or port", host)
		}
	}
	f.MaxBody = int(f.maxBody)
	f.Log = log.New(warningWriter{}, "", 0)
	f.Token, err = f.readToken(cmd.Flags().Changed("token-file"))
	return err
}

// readToken refuses an empty token, which would otherwise leave the server open.
// No flag takes the token itself, since any user can list a process's arguments.
func (f *serveFlags) readToken(fromFile bool) (string, error) {
	source := tokenVariable
	token, given := os.LookupEnv(source)
	if fromFile {
		content, err := readTokenFile(f.tokenFile)
		if err != nil {
			return "", fmt.Errorf("--token-file: %w", err)
		}
		source, token, given = f.tokenFile, string(content), true
	}
	token = strings.TrimSpace(token)
	if given && (token == "" || strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r > '~' })) {
		return "", fmt.Errorf("%s must hold a token: one word of printable ASCII", source)
	}
	return token, nil
}

// readTokenFile allows for the byte-order mark, or the UTF-16, that Windows writes.
func readTokenFile(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	text, err := files.Decode(file, path, "")
	if err != nil {
		return nil, err
	}
	defer func() { _ = text.Close() }()
	return io.ReadAll(text)
}

// exposure returns a warning if other machines may connect and need no token.
func exposure(address net.Addr, token string) string {
	if server.IsLoopback(address) || token != "" {
		return ""
	}
	return fmt.Sprintf("warning: anyone who can reach %s can read all the indexed text; require a token with --token-file or %s", address, tokenVariable)
}

// warningWriter prints a logger's lines as the command's other messages are printed.
type warningWriter struct{}

func (warningWriter) Write(line []byte) (int, error) {
	warnf("%s", strings.TrimSuffix(string(line), "\n"))
	return len(line), nil
}
