package store

import (
	"context"
	"errors"
	"fmt"
	"html"
	"maps"
	"net/http"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strings"
)

// maxListingBytes limits one page of a folder's listing.
const maxListingBytes = 64 << 20

// web is a plain HTTP server. Its keys are decoded paths from the server's root.
type web struct {
	*client
	root    url.URL // its user and query go with every request
	rootKey string
}

func openWeb(name string, options Options) (Location, error) {
	root, err := parseWebURL(name)
	if err != nil {
		return Location{}, err
	}
	w := &web{root: *root, rootKey: path.Clean("/" + root.Path)}
	w.client = newClient(w, newTransport())
	w.observer = options.Observer
	return Location{w, w.rootKey}, nil
}

// escapedPath keeps the user's own spelling of the root, in which an encoded slash may matter.
func (w *web) escapedPath(key string) string {
	rest, hasPrefix := strings.CutPrefix(key, w.rootKey)
	inRoot := hasPrefix && (rest == "" || rest[0] == '/')
	if inRoot && w.rootKey != "/" {
		return strings.TrimRight(w.root.EscapedPath(), "/") + escape(rest)
	}
	return escape(key)
}

// Describe implements Store.
func (w *web) Describe(key string) string {
	return w.root.Scheme + "://" + w.root.Host + w.escapedPath(key)
}

func (w *web) prepare(ctx context.Context, r request) (*http.Request, error) {
	prepared, err := http.NewRequestWithContext(ctx, r.method, w.Describe(r.key), nil)
	if err == nil {
		prepared.URL.User = w.root.User
		prepared.URL.RawQuery = w.root.RawQuery
		maps.Copy(prepared.Header, r.header)
	}
	return prepared, err
}

func (w *web) refusal(response *http.Response) error { return statusError(response, "") }

// Stat implements Store. Many servers answer 403 or 404 for a folder, so those errors do not rule one out.
func (w *web) Stat(ctx context.Context, key string) (Attributes, error) {
	return w.statObject(ctx, key, func(response *http.Response) bool {
		return strings.HasSuffix(response.Request.URL.Path, "/")
	})
}

// List implements Store, for servers that show folders as nginx, Apache and Python do.
func (w *web) List(ctx context.Context, key string) ([]Entry, error) {
	page, err := w.ReadAll(ctx, strings.TrimSuffix(key, "/")+"/", nil, maxListingBytes)
	if err != nil && !errors.Is(err, ErrNotFound) && !errors.Is(err, ErrDenied) {
		return nil, err
	}
	if err != nil || !indexTitle.Match(page) {
		return nil, fmt.Errorf("%s: %w", w.Describe(key), ErrNoListing)
	}
	return parseIndexPage(page), nil
}

var (
	indexTitle = regexp.MustCompile(`(?i)<title>\s*(Index of|Directory listing for) `)
	indexLink  = regexp.MustCompile(`(?i)<a href="(?:\./)?([^"/?#]+)(/?)"`)
)

func parseIndexPage(page []byte) []Entry {
	var entries []Entry
	for _, link := range indexLink.FindAllSubmatch(page, -1) {
		target := html.UnescapeString(string(link[1]))
		name, err := url.PathUnescape(target)
		if err == nil && isEntryName(name) && !strings.HasPrefix(target, "mailto:") {
			entries = append(entries, Entry{name, len(link[2]) > 0})
		}
	}
	return sortEntries(entries)
}

func isEntryName(name string) bool {
	return name != "" && name != "." && name != ".." && !strings.Contains(name, "/")
}

func sortEntries(entries []Entry) []Entry {
	slices.SortStableFunc(entries, func(a, b Entry) int { return strings.Compare(a.Name, b.Name) })
	return slices.Compact(entries)
}
