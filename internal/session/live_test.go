package session

import (
	"bytes"
	"compress/zlib"
	"context"
	"crypto/sha256"
	"fmt"
	"image"
	"image/png"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"voxview/internal/device/cpu"
	"voxview/internal/filter"
	"voxview/internal/hostcache"
	"voxview/internal/hostcache/voxels"
	"voxview/internal/output/convert"
	"voxview/internal/scene"
	"voxview/internal/session/workspace"
	"voxview/internal/store"
	"voxview/internal/viewer"
	"voxview/internal/volume"
	"voxview/internal/volume/volumetest"
)

const edge = 32

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// array is a Zarr array of 10×10 chunks in each plane of chunks, as another program would write it.
type array struct {
	t      *testing.T
	folder string
}

var stamps atomic.Int64

// write dates a file a second back, so that nothing waits for it to be quiet.
func (a array) write(name string, data []byte) {
	name = filepath.Join(a.folder, name)
	must(a.t, os.WriteFile(name, data, 0o600))
	must(a.t, os.Chtimes(name, time.Time{}, time.Now().Add(-time.Second+time.Duration(stamps.Add(1)))))
}

func (a array) shape(times, depth int) {
	a.write(".zarray", fmt.Appendf(nil, `{"zarr_format": 2, "shape": [%d, 1, %d, 320, 320], "chunks": [1, 1, 32, 32, 32], "dtype": "|u1",
		"compressor": {"id": "zlib"}, "fill_value": 0, "order": "C", "filters": null}`, times, depth))
}

// chunk is not one value throughout, so that it takes a slot.
func chunk(value byte) []byte {
	var packed bytes.Buffer
	writer := zlib.NewWriter(&packed)
	_, _ = writer.Write(append([]byte{value + 1}, bytes.Repeat([]byte{value}, edge*edge*edge-1)...))
	writer.Close()
	return packed.Bytes()
}

// newArray leaves the chunks with x of 6 and more out.
func newArray(t *testing.T) array {
	a := array{t, filepath.Join(t.TempDir(), "a.zarr")}
	must(t, os.Mkdir(a.folder, 0o700))
	a.shape(1, edge)
	content := chunk(50)
	for at := range (volume.Box{Max: volume.Vec{6, 10, 1}}).Cells() {
		a.write(fmt.Sprintf("0.0.0.%d.%d", at[1], at[0]), content)
	}
	return a
}

func start(t *testing.T, name string) *Session {
	s, err := Opener{Cache: hostcache.New(256 << 20), Interactive: true}.Open(t.Context(), workspace.Dataset{Name: name})
	must(t, err)
	t.Cleanup(s.Close)
	must(t, s.Start(cpu.Open(), viewer.Options{DeviceCache: 128 << 20, Interactive: true}))
	return s
}

// above looks down z with a pixel for each voxel of the plane.
func above(mode scene.Mode, level int) scene.Scene {
	centre := scene.Point{159.5, 159.5, 10}
	return scene.Scene{
		Mode: mode, Level: level, Nearest: true, Step: 1, Plane: scene.Plane{Axis: 2, Target: centre, Zoom: 1},
		Camera:   scene.Camera{Eye: scene.Point{159.5, 159.5, -9990}, Target: centre, Up: scene.Point{0, -1, 0}, FOV: 1.8333, Orthographic: true},
		Channels: []scene.Channel{{Visible: true, Window: [2]float64{0, 255}, Colormap: "gray"}},
	}
}

func draw(t *testing.T, s *Session, view scene.Scene) *image.RGBA {
	t.Helper()
	picture, err := s.Render(t.Context(), view, 320, 320)
	must(t, err)
	return picture
}

// expectChunk looks at the middle of a chunk.
func expectChunk(t *testing.T, s *Session, view scene.Scene, x, y int, want byte) {
	t.Helper()
	if got := draw(t, s, view).RGBAAt(x*edge+edge/2, y*edge+edge/2).G; got != want {
		t.Errorf("%s, level %d, filter %q: chunk %d,%d shows as %d, want %d", view.Mode, view.Level, view.Filter, x, y, got, want)
	}
}

func refresh(t *testing.T, s *Session) {
	t.Helper()
	_, err := s.Refresh(t.Context())
	must(t, err)
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for began := time.Now(); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Since(began) > 30*time.Second {
			t.Fatal("expected ", what)
		}
	}
}

func TestOnlyWhatChangedIsReadAgain(t *testing.T) {
	t.Parallel()
	a := newArray(t)
	s := start(t, a.folder)
	blurred := above(scene.Slice, 0)
	blurred.Filter = scene.Preview("gaussian:1")
	views := []scene.Scene{above(scene.MIP, 0), above(scene.Slice, 0), above(scene.Slice, 2), blurred}
	for _, view := range views {
		expectChunk(t, s, view, 8, 3, 0)
	}
	chunks, bricks := s.Cache.Stats().BytesRead, s.Viewer.Status().Loader.Read
	a.write("0.0.0.3.8", chunk(200)) // where space was empty
	eventually(t, "the new chunk, unasked", func() bool { return draw(t, s, views[0]).RGBAAt(8*edge+9, 3*edge+9).G == 200 })
	chunks = s.Cache.Stats().BytesRead - chunks
	bricks = s.Viewer.Status().Loader.Read - bricks
	if chunks != edge*edge*edge || bricks > 9 {
		t.Errorf("for one chunk, %d bytes and %d bricks were read", chunks, bricks)
	}
	a.write("0.0.0.5.1", chunk(120))
	must(t, os.Remove(filepath.Join(a.folder, "0.0.0.9.0")))
	refresh(t, s)
	for _, view := range views {
		for at, want := range map[[2]int]byte{{8, 3}: 200, {1, 5}: 120, {0, 9}: 0, {2, 5}: 50} {
			expectChunk(t, s, view, at[0], at[1], want)
		}
	}
}

func TestCheckedChunksAreChargedToTheHostCacheUntilTheNextPoll(t *testing.T) {
	t.Parallel()
	a := newArray(t)
	s := start(t, a.folder)
	draw(t, s, above(scene.Slice, 0))
	s.stopWatching()
	defer s.watch()
	budget := s.Cache.Stats().Budget
	a.write("0.0.0.1.1", chunk(90))
	a.write("0.0.0.1.2", chunk(90))
	for _, want := range []int64{2 * edge * edge * edge, 0} {
		refresh(t, s)
		if budget-s.Cache.Stats().Budget != want {
			t.Errorf("%d bytes are lent, want %d", budget-s.Cache.Stats().Budget, want)
		}
	}
}

func TestAHalfWrittenChunkIsNotShown(t *testing.T) {
	t.Parallel()
	a, whole := newArray(t), chunk(90)
	s := start(t, a.folder)
	a.write("0.0.0.0.1", whole[:len(whole)/2])
	time.AfterFunc(200*time.Millisecond, func() { a.write("0.0.0.0.1", whole) })
	expectChunk(t, s, above(scene.Slice, 0), 1, 0, 90)

	a.write("0.0.0.2.2", whole[:len(whole)-3])
	refresh(t, s)
	expectChunk(t, s, above(scene.Slice, 0), 2, 2, 50)
	a.write("0.0.0.2.2", whole)
	refresh(t, s)
	expectChunk(t, s, above(scene.Slice, 0), 2, 2, 90)
}

func follow(t *testing.T, s *Session) {
	t.Helper()
	refresh(t, s)
	if !s.Outgrown() {
		t.Fatal("the dataset has not grown")
	}
	if grown, err := s.Follow(t.Context()); err != nil || !grown {
		t.Fatalf("grown is %v, error %v", grown, err)
	}
}

func TestAppendedTimePointsAndSlicesKeepWhatWasRead(t *testing.T) {
	t.Parallel()
	a := newArray(t)
	s := start(t, a.folder)
	view := above(scene.Slice, 0)
	draw(t, s, view)
	chain, _ := filter.Parse("threshold:50,51")
	_, err := s.Work.Apply(t.Context(), Job{Chain: chain, Box: volume.Box{Max: volume.Vec{40, 40, 32}}, Channels: []int{0}, Label: 1, Progress: func(float64) {}})
	must(t, err)
	read, bricks := s.Cache.Stats().BytesRead, s.Viewer.Status().Loader.Read

	a.shape(2, edge)
	a.write("1.0.0.4.4", chunk(70))
	follow(t, s)
	draw(t, s, view)
	if s.Viewer.Status().Loader.Read != bricks {
		t.Error("a new time point had the bricks of the first loaded again")
	}
	a.shape(2, 2*edge)
	a.write("0.0.1.4.4", chunk(80))
	follow(t, s)
	expectChunk(t, s, view, 4, 4, 50)
	if s.Cache.Stats().BytesRead != read {
		t.Error("new slices had the old ones read again")
	}
	view.Labels = scene.Labels{Visible: true, Drawn: true, Opacity: 1}
	if picture := draw(t, s, view); picture.RGBAAt(20, 20) == picture.RGBAAt(60, 20) || !s.Work.Unsaved() {
		t.Error("the unsaved labels are gone")
	}
	view.Plane.Target[2] = 40
	expectChunk(t, s, view, 4, 4, 80)
	view.Plane.Target[2], view.Time = 10, 1
	expectChunk(t, s, view, 4, 4, 70)

	a.shape(1, edge)
	refresh(t, s)
	if s.CanFollow() {
		t.Error("unsaved labels would be cut to a smaller dataset")
	}
}

func TestSlicesSingleFilesAndShards(t *testing.T) {
	t.Parallel()
	folder, view := array{t, t.TempDir()}, above(scene.Slice, 0)
	slice := func(number int, value byte) {
		var file bytes.Buffer
		must(t, png.Encode(&file, &image.Gray{Pix: bytes.Repeat([]byte{value}, 320*320), Stride: 320, Rect: image.Rect(0, 0, 320, 320)}))
		folder.write(fmt.Sprintf("s%d.png", number), file.Bytes())
	}
	slice(0, 10)
	slice(1, 20)
	s := start(t, folder.folder)
	view.Plane.Target[2] = 1
	expectChunk(t, s, view, 0, 0, 20)
	slice(1, 21)
	slice(2, 30)
	follow(t, s)
	expectChunk(t, s, view, 0, 0, 21)
	view.Plane.Target[2] = 2
	expectChunk(t, s, view, 0, 0, 30)

	folder.folder = t.TempDir()
	const raw = "v_320x320x3_uint8.raw"
	source := volumetest.Random(0, volume.Uint8, volume.Vec{320, 320, 3}, 1, 1, volumetest.Chunks(320, 320, 1))
	var sessions []*Session
	for _, value := range []byte{0, 60} {
		source.Data = bytes.Repeat([]byte{value}, len(source.Data))
		folder.write(raw, source.Data)
		job, err := convert.Begin(t.Context(), voxels.NewStreamingReader(source, 0), store.OnDisk(folder.folder+"/v.zarr"), convert.Options{Replace: true})
		must(t, err)
		must(t, job.Run(t.Context(), convert.Part{}))
		if sessions == nil {
			sessions = []*Session{start(t, filepath.Join(folder.folder, raw)), start(t, folder.folder+"/v.zarr")}
		}
		for _, s := range sessions {
			eventually(t, "the new values of "+s.Dataset.Name, func() bool { refresh(t, s); return draw(t, s, view).RGBAAt(300, 300).G == value })
		}
	}
}

func TestOfARewrittenShardOnlyChangedChunksAreRead(t *testing.T) {
	t.Parallel()
	folder, view := t.TempDir(), above(scene.Slice, 0)
	source := volumetest.Random(0, volume.Uint8, volume.Vec{320, 320, 20}, 1, 1, volumetest.Chunks(320, 320, 1))
	write := func(name string) {
		job, err := convert.Begin(t.Context(), voxels.NewStreamingReader(source, 0), store.OnDisk(filepath.Join(folder, name)), convert.Options{})
		must(t, err)
		must(t, job.Run(t.Context(), convert.Part{}))
	}
	write("old.zarr")
	s := start(t, filepath.Join(folder, "old.zarr"))
	draw(t, s, view)
	before, voxel := s.ChunksRead(), source.From(volume.Vec{3*edge + edge/2, edge / 2, 10}, 0, 0)
	voxel[0] ^= 128
	write("new.zarr")
	must(t, os.Rename(filepath.Join(folder, "new.zarr/0/c/0/0/0/0/0"), filepath.Join(folder, "old.zarr/0/c/0/0/0/0/0")))
	eventually(t, "a change", func() bool { refresh(t, s); return draw(t, s, view).RGBAAt(3*edge+edge/2, edge/2).G == voxel[0] })
	if again := s.ChunksRead() - before; before != 25 || again != 1 {
		t.Errorf("%d of %d chunks were read again", again, before)
	}
}

func TestRemoteStoresRefreshByETag(t *testing.T) {
	t.Parallel()
	a := newArray(t)
	var downloads atomic.Int64
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		data, err := os.ReadFile(filepath.Join(a.folder, filepath.Base(r.URL.Path)))
		if err != nil {
			http.NotFound(w, r)
			return
		}
		if strings.Contains(r.URL.Path, "/0.0") && r.Header.Get("Range") == "" {
			downloads.Add(1)
		}
		w.Header().Set("ETag", fmt.Sprintf(`"%x"`, sha256.Sum256(data)))
		http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(data))
	}))
	defer server.Close()
	s, view := start(t, server.URL+"/a.zarr"), above(scene.Slice, 0)
	draw(t, s, view)
	if changed, err := s.Refresh(context.Background()); changed || err != nil {
		t.Errorf("with nothing changed: %v, error %v", changed, err)
	}
	a.write("0.0.0.1.1", chunk(51))
	a.write("0.0.0.1.9", chunk(99))
	expectChunk(t, s, view, 1, 1, 50)
	refresh(t, s)
	expectChunk(t, s, view, 1, 1, 51)
	expectChunk(t, s, view, 9, 1, 99)
	if downloads.Load() != 62 {
		t.Errorf("60 chunks and 2 changes took %d downloads", downloads.Load())
	}
}
