package store

import (
	"fmt"
	"net/http"
)

const maxRedirects = 10

var errTooManyRedirects = fmt.Errorf("the server redirects more than %d times", maxRedirects)

// followRedirect keeps secrets from the server that a request is sent on to. By itself, net/http would put the former
// URL, query included, in Referer, and pass credentials to another port or scheme, or to a subdomain.
func followRedirect(next *http.Request, earlier []*http.Request) error {
	if len(earlier) > maxRedirects {
		return errTooManyRedirects
	}
	next.Header.Del("Referer")
	first := earlier[0].URL
	if next.URL.Scheme != first.Scheme || next.URL.Host != first.Host {
		next.Header.Del("Authorization")
	}
	return nil
}
