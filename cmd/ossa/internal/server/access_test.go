package server

import (
	"net"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/assert"
)

// elsewhere is only ever shown to a handler. Nothing listens there or dials it.
var elsewhere = &net.TCPAddr{IP: net.IPv4zero, Port: 6772}

func (c client) statusForHost(host string) int {
	r := newRequest("/api/count?pattern=a")
	r.Host = host
	return c.send(r).Code
}

func TestLoopbackRefusesAForeignHost(t *testing.T) {
	c := newClient(t, Options{Hosts: []string{"proxy.test"}}, createIndex(t, "idx", nil, named("d", "a")))
	for _, host := range []string{"localhost", "LocalHost.:80", "127.0.0.1:6772", "127.0.0.1", "[::1]:6772", "[::1]", "Proxy.test:443"} {
		assert.Equal(t, http.StatusOK, c.statusForHost(host), host)
	}
	for _, host := range []string{"", "other.test", "localhost.other.test", "127.0.0.1.other.test:6772", "other.test:localhost", "a.proxy.test"} {
		assert.Equal(t, http.StatusForbidden, c.statusForHost(host), host)
	}
	for _, route := range c.server.routes() {
		assert.Equal(t, http.StatusForbidden, c.send(httptest.NewRequest(route.method, "http://other.test"+route.path, nil)).Code, route.path)
	}
	c.handler = c.server.handler(elsewhere)
	assert.Equal(t, http.StatusOK, c.statusForHost("other.test"))
}

func TestATokenGuardsAllThatTellsOfAnIndex(t *testing.T) {
	c := newClient(t, Options{Token: "sesame"}, createIndex(t, "idx", nil, named("d", "a")))
	for _, address := range []net.Addr{loopback, elsewhere} {
		c.handler = c.server.handler(address)
		for _, route := range c.server.routes() {
			for header, right := range map[string]bool{
				"Bearer sesame": true, "bearer  sesame": true,
				"": false, "Bearer": false, "Bearer sesam": false, "Bearer sesame2": false, "Basic sesame": false, "sesame": false,
			} {
				r := httptest.NewRequest(route.method, "http://localhost"+route.path, nil)
				r.Header.Set("Authorization", header)
				w := c.send(r)
				refused := !right && !route.public
				assert.Equal(t, refused, w.Code == http.StatusUnauthorized, "%s %s with %q", route.method, route.path, header)
				assert.Equal(t, refused, w.Header().Get("WWW-Authenticate") == "Bearer")
				if route.public {
					assert.NotContains(t, w.Body.String(), "idx")
				}
			}
		}
	}
}

func TestOtherSitesMayLinkToThePageButNotQuery(t *testing.T) {
	c := serving(t, nil, "a")
	status := func(line, site string) int {
		r := newRequest(line)
		r.Header.Set("Sec-Fetch-Site", site)
		return c.send(r).Code
	}
	assert.Equal(t, http.StatusOK, status("/", "cross-site"))
	assert.Equal(t, http.StatusOK, status("/api/count?pattern=a", "same-origin"))
	assert.Equal(t, http.StatusOK, status("/api/count?pattern=a", "none"))
	assert.Equal(t, http.StatusForbidden, status("/api/count?pattern=a", "cross-site"))
	assert.Equal(t, http.StatusForbidden, status(infinigramLine("count", "a", ""), "same-site"))
}
