package store

import (
	"cmp"
	"context"
	"net/http"
)

type versionNoteKey struct{}

// NoteVersions returns a context in which a remote store reports the version of each object that it reads, so that
// changes can be noticed without extra requests. The version is the ETag, or else the date, or "absent"; it is empty if
// the server gives neither. The function is called concurrently.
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
