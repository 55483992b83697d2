package store

import (
	"cmp"
	"context"
	"net/http"
)

type versionNoteKey struct{}

// NoteVersions makes a remote store tell note the version of each object that it answers for: its ETag or else its
// date, "absent", or nothing if the server gives neither. That costs no request. Note is called concurrently.
func NoteVersions(ctx context.Context, note func(key, version string)) context.Context {
	return context.WithValue(ctx, versionNoteKey{}, note)
}

func noteVersion(ctx context.Context, key string, response *http.Response) {
	note, ok := ctx.Value(versionNoteKey{}).(func(key, version string))
	switch {
	case !ok:
	case response.StatusCode < http.StatusMultipleChoices:
		note(key, cmp.Or(response.Header.Get("ETag"), response.Header.Get("Last-Modified")))
	case response.StatusCode == http.StatusNotFound || response.StatusCode == http.StatusForbidden:
		note(key, "absent")
	}
}
