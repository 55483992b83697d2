package viewer

import (
	"bytes"
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"voxview/internal/format"
	"voxview/internal/format/dataset"
	"voxview/internal/hostcache"
	"voxview/internal/hostcache/voxels"
	"voxview/internal/output/convert"
	"voxview/internal/scene"
	"voxview/internal/store"
	"voxview/internal/volume"
	"voxview/internal/volume/volumetest"
)

// waveServer serves a folder, and counts round trips: a request is one deeper than the deepest that had been answered
// when it came. It holds its answers until no request has come for a while, so a slow client does not add to the count.
type waveServer struct {
	url string

	mutex        sync.Mutex
	lastRequest  time.Time
	traffic      traffic
	answeredWave int
}

type traffic struct{ waves, requests int }

func serveInWaves(t *testing.T, folder string) *waveServer {
	const quiet = 150 * time.Millisecond
	s, files := &waveServer{}, http.FileServer(http.Dir(folder))
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.mutex.Lock()
		wave := s.answeredWave + 1
		s.lastRequest = time.Now()
		s.traffic = traffic{max(s.traffic.waves, wave), s.traffic.requests + 1}
		for s.answeredWave < wave && time.Since(s.lastRequest) < quiet {
			s.mutex.Unlock()
			time.Sleep(quiet / 10)
			s.mutex.Lock()
		}
		s.answeredWave = max(s.answeredWave, wave)
		s.mutex.Unlock()
		files.ServeHTTP(w, r)
	}))
	t.Cleanup(server.Close)
	s.url = server.URL
	return s
}

func (s *waveServer) take() traffic {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	taken := s.traffic
	s.traffic, s.answeredWave = traffic{}, 0
	return taken
}

var columnSize = volume.Vec{64, 64, 1024}

// column is long along z, and has noise from 60 to 99 up to a depth, and from 0 to 9 behind it.
func column(brightDepth int) *volumetest.Memory {
	source := volumetest.Random(1, volume.Uint8, columnSize, 1, 1, volumetest.Chunks(64, 64, 64))
	values := source.From(volume.Vec{}, 0, 0)
	for i, noise := range values[:columnSize.Count()] {
		values[i] = noise % 10
		if i < 64*64*brightDepth {
			values[i] = 60 + noise%40
		}
	}
	return source
}

func convertInto(t *testing.T, folder string, source volume.Source) {
	ctx := context.Background()
	job, err := convert.Begin(ctx, readerOf(source), store.OnDisk(filepath.Join(folder, "column.zarr")), convert.Options{})
	if err == nil {
		err = job.Run(ctx, convert.Part{})
	}
	if err != nil {
		t.Fatal(err)
	}
}

// writeUnsharded stores a column as a Zarr 2 array, which has no coarser levels and no ranges.
func writeUnsharded(t *testing.T, folder string, source *volumetest.Memory) {
	folder = filepath.Join(folder, "column.zarr")
	files := map[string][]byte{".zarray": []byte(`{"zarr_format": 2, "shape": [1024, 64, 64], "chunks": [32, 64, 64], "dtype": "|u1",
		"order": "C", "compressor": null, "filters": null, "fill_value": 0}`)}
	for z := range 32 {
		files[fmt.Sprintf("%d.0.0", z)] = source.From(volume.Vec{0, 0, 32 * z}, 0, 0)[:32*64*64]
	}
	if err := os.MkdirAll(folder, 0o755); err != nil {
		t.Fatal(err)
	}
	for name, data := range files {
		if err := os.WriteFile(filepath.Join(folder, name), data, 0o644); err != nil {
			t.Fatal(err)
		}
	}
}

func alongColumn(mode scene.Mode, opacity float64) View {
	view := viewOf(columnSize, mode, "gray")
	view.Width, view.Height = 64, 64
	view.Scene.Camera = scene.Camera{Eye: scene.Point{30, 33, -300}, Target: scene.Point{32, 32, 0}, Up: scene.Point{0, 1, 0}, FOV: 12}
	view.Scene.Channels[0].Window, view.Scene.Channels[0].Opacity = [2]float64{20, 120}, opacity
	return view
}

type remoteDrawing struct {
	opening, drawing traffic
	decodedBytes     int64
	pixels           []byte
}

func drawRemotely(t *testing.T, folder string, view View, live bool, hostBytes int64, options Options) (d remoteDrawing) {
	server := serveInWaves(t, folder)
	source, err := dataset.Open(context.Background(), server.url+"/column.zarr", format.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer source.Close()
	d.opening = server.take()
	cache := hostcache.New(hostBytes)
	options.DeviceCache = 48 << 20
	v, err := New(cpuDevice(t), voxels.NewReader(source, cache), options)
	if err != nil {
		t.Fatal(err)
	}
	defer v.Close()
	if live {
		v.Show(view)
		atRest(t, v)
	}
	d.pixels = finish(t, v, view).Pix
	d.drawing, d.decodedBytes = server.take(), cache.Stats().BytesRead
	return d
}

func TestReadaheadSavesRoundTripsAndChangesNoPicture(t *testing.T) {
	t.Parallel()
	sharded, unsharded := t.TempDir(), t.TempDir()
	convertInto(t, sharded, column(1024))
	writeUnsharded(t, unsharded, column(1024))
	filtered := alongColumn(scene.MIP, 1)
	filtered.Scene.Filter = scene.Preview("edges")
	filtered.Scene.Channels[0].Window = [2]float64{0, 1000}
	for name, c := range map[string]struct {
		folder   string
		view     View
		live     bool
		maxWaves int
	}{
		"mip":             {sharded, alongColumn(scene.MIP, 1), false, 5},
		"translucent":     {sharded, alongColumn(scene.DVR, 0.002), false, 5},
		"in a pane":       {sharded, alongColumn(scene.MIP, 1), true, 6},
		"filtered":        {sharded, filtered, false, 8},
		"unsharded, flat": {unsharded, alongColumn(scene.MIP, 1), false, 8},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			with := drawRemotely(t, c.folder, c.view, c.live, 64<<20, Options{})
			without := drawRemotely(t, c.folder, c.view, false, 64<<20, Options{noReadahead: true})
			t.Logf("%+v, and %+v without readahead", with.drawing, without.drawing)
			if with.drawing.waves > c.maxWaves || without.drawing.waves < 12 {
				t.Errorf("it took %d round trips, and %d without readahead", with.drawing.waves, without.drawing.waves)
			}
			if !bytes.Equal(with.pixels, without.pixels) {
				t.Error("readahead changes the picture")
			}
			// The second is for the server's redirect from the folder's name.
			if c.folder == sharded && with.opening.waves > 2 {
				t.Errorf("opening took %d round trips", with.opening.waves)
			}
		})
	}
}

func TestReadaheadLeavesWhatCannotShow(t *testing.T) {
	t.Parallel()
	bright, darkBehind := t.TempDir(), t.TempDir()
	convertInto(t, bright, column(1024))
	convertInto(t, darkBehind, column(128))
	cropped := alongColumn(scene.MIP, 1)
	cropped.Scene.Crop = &scene.Crop{Min: scene.Point{0, 0, 0}, Max: scene.Point{63, 63, 150}}
	saturated := alongColumn(scene.MIP, 1)
	saturated.Scene.Channels[0].Window = [2]float64{20, 50}
	for name, c := range map[string]struct {
		folder string
		view   View
	}{
		"opaque":           {bright, alongColumn(scene.DVR, 1)},
		"saturated":        {bright, saturated},
		"cropped":          {bright, cropped},
		"below the window": {darkBehind, alongColumn(scene.MIP, 1)},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			if d := drawRemotely(t, c.folder, c.view, false, 64<<20, Options{}); d.decodedBytes > int64(columnSize.Count())/2 {
				t.Errorf("%d of %d voxels were read", d.decodedBytes, columnSize.Count())
			}
		})
	}
}

func TestReadaheadDoesNotFloodASmallHostCache(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	convertInto(t, folder, column(1024))
	d := drawRemotely(t, folder, alongColumn(scene.MIP, 1), false, 2<<20, Options{})
	if d.decodedBytes > int64(columnSize.Count())*3/2 {
		t.Errorf("%d bytes were read for %d voxels", d.decodedBytes, columnSize.Count())
	}
}
