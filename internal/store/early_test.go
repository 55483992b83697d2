package store

import (
	"errors"
	"net/http"
	"path"
	"slices"
	"sync/atomic"
	"testing"
)

func TestEarlyReadsAnswerOnceAndLeaveNoTraceUnlessTaken(t *testing.T) {
	var requests atomic.Int64
	folder := open(t, serve(t, func(w http.ResponseWriter, r *http.Request) {
		name := path.Base(r.URL.Path)
		if name == "present" {
			requests.Add(1)
		}
		if name == "absent" {
			http.NotFound(w, r)
			return
		}
		_, _ = w.Write([]byte(name))
	})+"/folder", Options{})
	var noted []string
	ctx := NoteVersions(t.Context(), func(key, _ string) { noted = append(noted, path.Base(key)) })
	ctx, stop := ReadEarly(ctx, folder, []string{"present", "absent", "unwanted", "large"})
	defer stop()

	for want := range int64(2) {
		text, err := folder.Join("present").ReadAll(ctx, nil, 99)
		if err != nil || string(text) != "present" || requests.Load() != want+1 {
			t.Errorf("read %d gave %q and %v, after %d requests", want+1, text, err, requests.Load())
		}
	}
	if _, err := folder.Join("absent").ReadAll(ctx, nil, 99); !errors.Is(err, ErrNotFound) {
		t.Errorf("an absent object gave %v", err)
	}
	if !slices.Equal(noted, []string{"present", "present", "absent"}) {
		t.Errorf("versions were noted for %q", noted)
	}
	if _, err := folder.Join("large").ReadAll(ctx, nil, 2); !errors.Is(err, ErrTooLarge) {
		t.Errorf("an object over the limit gave %v", err)
	}
}
