package store

import (
	"cmp"
	"context"
	"net/http"
	"strings"
)

type versionNoteKey struct{}

// NoteVersions returns a context in which a remote store reports the version of each object that it reads, so that
// changes can be noticed without extra requests. The version is the ETag, or else the date, or "absent"; it is empty if
// the server gives neither. The function is called concurrently.
func NoteVersions(ctx context.Context, note func(key, version string)) context.Context {
	return context.WithValue(ctx, versionNoteKey{}, note)
}

// VersionObserver is told the same as NoteVersions tells, for all of a store's requests but listings.
type VersionObserver interface{ ObserveVersion(key, version string) }

func (c *client) noteVersion(ctx context.Context, r request, response *http.Response) {
	var version string
	switch {
	case response.StatusCode < http.StatusMultipleChoices:
		version = cmp.Or(response.Header.Get("ETag"), response.Header.Get("Last-Modified"))
	case response.StatusCode == http.StatusNotFound || response.StatusCode == http.StatusForbidden:
		version = "absent"
	default:
		return
	}
	report := func(ctx context.Context) {
		if note, ok := ctx.Value(versionNoteKey{}).(func(key, version string)); ok {
			note(r.key, version)
		}
		// A web server's page for a folder is no part of a dataset.
		if c.observer != nil && r.query == nil && !strings.HasSuffix(response.Request.URL.Path, "/") {
			c.observer.ObserveVersion(r.key, version)
		}
	}
	// An object that was only guessed at is no part of a dataset until it is really asked for.
	if early, ok := ctx.Value(earlyReadKey{}).(*earlyRead); ok {
		early.reportVersion = report
		return
	}
	report(ctx)
}
