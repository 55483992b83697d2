package ui

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"voxview/internal/hostcache"
	"voxview/internal/hostcache/voxels"
	"voxview/internal/scene"
	"voxview/internal/session"
	"voxview/internal/session/pyramidcache"
	"voxview/internal/session/workspace"
)

// planeServer serves a Zarr stack of 300 planes of 1024² bytes with no coarse levels, and notes the planes that are
// asked for. All are absent, and so have the fill value, which keeps the test quick.
type planeServer struct {
	mutex sync.Mutex
	asked map[string]bool
}

func (s *planeServer) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	key := strings.TrimPrefix(r.URL.Path, "/stack.zarr/")
	if key == ".zarray" {
		http.ServeContent(w, r, key, time.Unix(1e9, 0), strings.NewReader(`{"zarr_format": 2, "shape": [300, 1024, 1024],
			"chunks": [1, 1024, 1024], "dtype": "|u1", "compressor": null, "fill_value": 7, "order": "C", "filters": null}`))
		return
	}
	if strings.HasSuffix(key, ".0.0") {
		s.mutex.Lock()
		s.asked[key] = true
		s.mutex.Unlock()
	}
	http.NotFound(w, r)
}

func (s *planeServer) planes() int {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return len(s.asked)
}

func TestASliceOfARemoteStackReadsFewPlanes(t *testing.T) {
	t.Setenv("XDG_CACHE_HOME", t.TempDir())
	stack := &planeServer{asked: map[string]bool{}}
	server := httptest.NewServer(stack)
	t.Cleanup(server.Close)
	pyramids, err := pyramidcache.UserFolder()
	if err != nil {
		t.Fatal(err)
	}
	config := configFor(t, nil)
	config.Open = session.Opener{Cache: hostcache.New(256 << 20), Pyramids: pyramids, Interactive: true}.Open
	config.Dataset = workspace.Dataset{Name: server.URL + "/stack.zarr"}
	config.Request = workspace.Request{Mode: scene.Slice, Zoom: new(1.0)}
	d := openWindow(t, config)
	d.view()
	d.expect("the overview, which reads a coarse level", func() bool { return len(d.doc.frames.requested) == 2 })
	var progress voxels.Progress
	d.do(func() { progress = d.doc.session.Reader.Progress() })
	if !progress.Deferred || progress.Building || stack.planes() > 40 {
		t.Fatalf("for one slice, %d planes were asked for, and the pyramid is %+v", stack.planes(), progress)
	}

	d.xdotool("key", "r", "minus", "minus")
	d.expect("every plane, once the slice is zoomed out", func() bool { return stack.planes() >= 300 })
}
