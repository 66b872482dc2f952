package server

import (
	"crypto/sha256"
	"crypto/subtle"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
)

// contentPolicy lets the page use its own files and nothing else, and makes the
// browser refuse any attempt of its script to turn a string into markup.
const contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"

var (
	errNoToken     = &refusal{http.StatusUnauthorized, "this server needs its token, in the header \"Authorization: Bearer TOKEN\""}
	errCrossOrigin = &refusal{http.StatusForbidden, "pages of other sites may not query this server"}
)

// IsLoopback reports whether only this machine can reach a listener's address.
func IsLoopback(address net.Addr) bool {
	tcp, ok := address.(*net.TCPAddr)
	return ok && tcp.IP.IsLoopback()
}

// guard applies what holds for every route of a server that listens at address.
func (s *Server) guard(address net.Addr, next http.Handler) http.Handler {
	loopback := IsLoopback(address)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Cache-Control", "no-store")
		// A hostile site can point its own name at 127.0.0.1, and so read our
		// replies from its visitors' browsers. Its name in Host gives it away.
		if host := (&url.URL{Host: r.Host}).Hostname(); loopback && !s.answersTo(host) {
			s.fail(w, refuse(http.StatusForbidden, "the host %.100q is not this machine; to accept it, serve with --allow-host", host))
			return
		}
		next.ServeHTTP(w, r)
	})
}

func (s *Server) answersTo(host string) bool {
	if ip, err := netip.ParseAddr(host); err == nil && ip.IsLoopback() {
		return true
	}
	host = strings.TrimSuffix(host, ".")
	named := func(name string) bool { return strings.EqualFold(name, host) }
	return named("localhost") || slices.ContainsFunc(s.opts.Hosts, named)
}

// authorize decides whether a request may learn anything about the indexes.
func (s *Server) authorize(r *http.Request) error {
	// Another site cannot read a reply, but it could time one. Only browsers send this header.
	if site := r.Header.Get("Sec-Fetch-Site"); site == "cross-site" || site == "same-site" {
		return errCrossOrigin
	}
	if s.opts.Token == "" {
		return nil
	}
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	// Digests have one length, so the comparison's time says nothing of the token's.
	given, wanted := sha256.Sum256([]byte(strings.TrimSpace(token))), sha256.Sum256([]byte(s.opts.Token))
	if !strings.EqualFold(scheme, "Bearer") || subtle.ConstantTimeCompare(given[:], wanted[:]) != 1 {
		return errNoToken
	}
	return nil
}
