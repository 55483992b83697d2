package session

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"image"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"voxview/internal/device/cpu"
	"voxview/internal/edit/layer"
	"voxview/internal/format/dataset"
	"voxview/internal/format/formattest"
	"voxview/internal/hostcache"
	"voxview/internal/scene"
	"voxview/internal/session/workspace"
	"voxview/internal/store/codec"
	"voxview/internal/viewer"
	"voxview/internal/volume"
)

// user opens datasets with one state folder.
type user struct {
	t     *testing.T
	state string
}

func newUser(t *testing.T) user {
	t.Setenv("XDG_CACHE_HOME", t.TempDir())
	t.Chdir(t.TempDir())
	return user{t, t.TempDir()}
}

func named(name string) workspace.Dataset { return workspace.Dataset{Name: name} }

// with opens a dataset for as long as use runs.
func (u user) with(d workspace.Dataset, use func(s *Session)) {
	u.t.Helper()
	s, err := Opener{Cache: hostcache.New(64 << 20), Interactive: true, StateFolder: u.state}.Open(u.t.Context(), d)
	must(u.t, err)
	defer s.Close()
	must(u.t, s.Start(cpu.Open(), viewer.Options{DeviceCache: 64 << 20, Interactive: true}))
	must(u.t, s.Work.Err)
	use(s)
}

// paint gives the voxel at x = label of the first row that label.
func (u user) paint(s *Session, label uint32) {
	at := scene.Point{float64(label), 0, 0}
	stroke := s.Work.BeginStroke("the brush")
	stroke.Paint(layer.Segment{From: at, To: at, Label: label}, func(err error) { u.t.Error(err) })
	stroke.End()
}

// paintAndSave returns the store.
func (u user) paintAndSave(d workspace.Dataset, label uint32, folder string) (saved string) {
	u.t.Helper()
	u.with(d, func(s *Session) {
		u.paint(s, label)
		stores, err := s.Work.Save(u.t.Context(), folder, func(float64) {})
		must(u.t, err)
		saved = stores[0]
	})
	return saved
}

func (u user) expectLabels(s *Session, want ...uint32) {
	u.t.Helper()
	<-s.Work.Painted()
	source := s.Work.Labels.Source()
	chunk := make([]byte, source.Info().ChunkBytes(0))
	_, err := source.ReadChunk(u.t.Context(), volume.ChunkID{}, chunk)
	must(u.t, err)
	var got []uint32
	for x := range 8 {
		if label := binary.LittleEndian.Uint32(chunk[4*x:]); label != 0 {
			got = append(got, label)
		}
	}
	if !slices.Equal(got, want) {
		u.t.Errorf("%+v has the labels %v, want %v", s.Dataset, got, want)
	}
}

// expect opens a dataset, checks its labels, and returns the warnings.
func (u user) expect(d workspace.Dataset, want ...uint32) (warnings string) {
	u.t.Helper()
	u.with(d, func(s *Session) {
		u.t.Helper()
		u.expectLabels(s, want...)
		s.Work.CheckSample(u.t.Context())
		warnings = strings.Join(s.Work.TakeWarnings(), "\n")
	})
	return warnings
}

const scanName = "scan_8x8x2_uint8.raw"

func writeScan(t *testing.T, folder string, value byte) string {
	return formattest.WriteFile(t, folder, scanName, bytes.Repeat([]byte{value}, 8*8*2))
}

func writeSlices(t *testing.T, folder, prefix string) {
	for z := range 2 {
		formattest.WriteFile(t, folder, fmt.Sprint(prefix, z, ".png"), encoded(t, image.NewGray(image.Rect(0, 0, 8, 8)), "png"))
	}
}

// writeImages makes a Zarr group of the arrays a and b.
func writeImages(t *testing.T, folder string) string {
	const array = `{"zarr_format": 2, "shape": [2, 8, 8], "chunks": [2, 8, 8], "dtype": "|u1", "compressor": null, "fill_value": 0, "order": "C"}`
	formattest.WriteFile(t, folder, ".zgroup", []byte(`{"zarr_format": 2}`))
	for _, name := range []string{"a", "b"} {
		formattest.WriteFile(t, folder, name+"/.zarray", []byte(array))
		formattest.WriteFile(t, folder, name+"/0.0.0", bytes.Repeat([]byte(name), 8*8*2))
	}
	return folder
}

// writeVersion1Store makes labels of 8×8×2 voxels as the first release saved them, with label 1 at x = 1.
func writeVersion1Store(t *testing.T, folder string) {
	chunk := make([]byte, 4*64*64*64)
	chunk[4] = 1
	for name, content := range map[string]string{
		".zgroup": `{"zarr_format": 2}`,
		".zattrs": `{"image-label": {"version": "0.4"}, "voxview": {"version": 1, "rgb": false}, "multiscales": [{"version": "0.4", "type": "mode",
			"axes": [{"name": "t"}, {"name": "c"}, {"name": "z"}, {"name": "y"}, {"name": "x"}], "datasets": [{"path": "0"}]}]}`,
		"0/.zarray": `{"chunks": [1, 1, 64, 64, 64], "shape": [1, 1, 2, 8, 8], "dtype": "<u4", "fill_value": 0, "filters": null, "order": "C",
			"compressor": {"blocksize": 0, "clevel": 5, "cname": "lz4", "id": "blosc", "shuffle": 1}, "dimension_separator": "/", "zarr_format": 2}`,
		"0/0/0/0/0/0": string(codec.AppendBlosc(nil, chunk, 4)),
	} {
		formattest.WriteFile(t, folder, name, []byte(content))
	}
}

func TestEveryNameOfADatasetFindsItsWork(t *testing.T) {
	u, folder := newUser(t), t.TempDir()
	u.state = "" // the stores alone must do
	scan, stack, images := writeScan(t, folder, 1), filepath.Join(folder, "stack"), writeImages(t, filepath.Join(folder, "images"))
	writeSlices(t, stack, "z")
	must(t, os.Symlink(folder, "link"))
	for wantStore, names := range map[string][]workspace.Dataset{
		scanName:   {named(scan), named("link/" + scanName)},
		"stack":    {named(stack + "/z1.png"), named(stack), named(stack + "/*.png")},
		"images_a": {{Name: images, Series: "a"}, {Name: images, Series: "#0"}, named(images + "/a")},
		"images_b": {{Name: images, Series: "#1"}, {Name: images, Series: "b"}},
	} {
		var want []uint32
		for i, d := range names {
			u.expect(d, want...)
			want = append(want, uint32(i+1))
			if got := u.paintAndSave(d, uint32(i+1), ""); got != filepath.Join(folder, wantStore+".labels.ome.zarr") {
				t.Errorf("%+v is saved in %s", d, got)
			}
		}
	}
}

func TestDatasetsOfOneNameKeepTheirOwnWork(t *testing.T) {
	u, folder, shared := newUser(t), t.TempDir(), t.TempDir()
	server := httptest.NewServer(http.FileServer(http.Dir(folder)))
	defer server.Close()
	for _, patient := range []string{"p1", "p2"} {
		writeScan(t, filepath.Join(folder, patient), 1)
	}
	for root, saveIn := range map[string]string{server.URL: "", folder: shared} {
		first, second := named(root+"/p1/"+scanName), named(root+"/p2/"+scanName)
		u.paintAndSave(first, 1, saveIn)
		u.expect(second)
		u.paintAndSave(second, 2, saveIn)
		u.expect(first, 1)
		u.expect(second, 2)
	}
}

func TestWhereWorkWasSavedIsRemembered(t *testing.T) {
	u, elsewhere := newUser(t), filepath.Join(t.TempDir(), "results")
	scan := named(writeScan(t, t.TempDir(), 1))
	u.paintAndSave(scan, 1, "")
	saved := u.paintAndSave(scan, 2, elsewhere)
	if again := u.paintAndSave(scan, 3, ""); again != saved || filepath.Dir(saved) != elsewhere {
		t.Errorf("it was saved in %s and then in %s", saved, again)
	}
	u.with(scan, func(s *Session) {
		u.expectLabels(s, 1, 2, 3)
		if folder := s.Work.Values.Folder(); filepath.Dir(folder) != elsewhere {
			t.Errorf("results would go to %s", folder)
		}
	})
	must(t, os.Rename(elsewhere, elsewhere+"-unplugged"))
	if warnings := u.expect(scan, 1); !strings.Contains(warnings, saved+", which is not there now") {
		t.Errorf("the warnings are %q", warnings)
	}

	demo := named("demo:mandelbulb")
	u.paintAndSave(demo, 4, "")
	t.Chdir(t.TempDir())
	u.expect(demo, 4)
}

func TestADatasetThatMovesWithItsLabelsKeepsThem(t *testing.T) {
	u, root := newUser(t), t.TempDir()
	in := func(names ...string) string { return filepath.Join(root, filepath.Join(names...)) }
	u.paintAndSave(named(writeScan(t, in("first"), 1)), 1, "")
	must(t, os.Rename(in("first"), in("moved")))
	u.expect(named(in("moved", scanName)), 1)

	must(t, os.CopyFS(in("copy"), os.DirFS(in("moved"))))
	const renamed = "new_8x8x2_uint8.raw"
	must(t, os.Rename(in("copy", scanName), in("copy", renamed)))
	must(t, os.Rename(in("copy", scanName+".labels.ome.zarr"), in("copy", renamed+".labels.ome.zarr")))
	if saved := u.paintAndSave(named(in("copy", renamed)), 2, ""); saved != in("copy", renamed+".labels.ome.zarr") {
		t.Errorf("it is saved in %s", saved)
	}
	u.expect(named(in("copy", renamed)), 1, 2)
	u.expect(named(in("moved", scanName)), 1)

	// The labels alone, beside another scan of the same name and size.
	must(t, os.CopyFS(in("other"), os.DirFS(in("moved"))))
	other := named(writeScan(t, in("other"), 2))
	if warnings := u.expect(other); !strings.Contains(warnings, "saved for another dataset") {
		t.Errorf("the warnings are %q", warnings)
	}
	if saved := u.paintAndSave(other, 3, ""); !strings.HasSuffix(saved, ".labels-2.ome.zarr") {
		t.Errorf("it is saved in %s", saved)
	}

	formattest.WriteFile(t, in("copy"), renamed, make([]byte, 8*8*2))
	if warnings := u.expect(named(in("copy", renamed)), 1, 2); !strings.Contains(warnings, "has changed since") {
		t.Errorf("after the dataset was overwritten, the warnings are %q", warnings)
	}
}

func TestWorkSavedElsewhereInAProjectMovesWithThat(t *testing.T) {
	u, project := newUser(t), filepath.Join(t.TempDir(), "project")
	scan := named(writeScan(t, filepath.Join(project, "data"), 1))
	u.paintAndSave(scan, 1, "")
	u.paintAndSave(scan, 2, filepath.Join(project, "results"))
	u.expect(named(writeScan(t, filepath.Join(project, "other data"), 1)))
	must(t, os.Rename(project, project+"-moved"))
	u.expect(named(filepath.Join(project+"-moved", "data", scanName)), 1, 2)
}

func TestStoresOfVersion1OpenAndGetAnIdentity(t *testing.T) {
	u, folder := newUser(t), t.TempDir()
	scan, images := writeScan(t, folder, 1), writeImages(t, filepath.Join(folder, "images.zarr"))
	writeSlices(t, filepath.Join(folder, "stack"), "z")
	writeSlices(t, filepath.Join(folder, "other"), "z")
	server := httptest.NewServer(http.FileServer(http.Dir(folder)))
	defer server.Close()
	working, err := os.Getwd()
	must(t, err)
	var remoteName string
	u.with(named(server.URL+"/"+scanName), func(s *Session) { remoteName = s.Info().Name })

	for stem, names := range map[string][]workspace.Dataset{
		scan:                       {named(scan)},
		images + "-b":              {{Name: images, Series: "b"}, named(images + "/b")},
		folder + "/stack":          {named(folder + "/stack/z0.png"), named(folder + "/stack")},
		folder + "/other/z1.png":   {named(folder + "/other/z1.png"), named(folder + "/other")},
		working + "/" + remoteName: {named(server.URL + "/" + scanName)},
	} {
		store := stem + ".labels.ome.zarr"
		writeVersion1Store(t, store)
		u.expect(names[0], 1)
		if _, err := os.Stat(filepath.Join(store, layer.RecordFile)); err == nil {
			t.Errorf("opening has changed %s", store)
		}
		if saved := u.paintAndSave(names[0], 2, ""); saved != store {
			t.Errorf("%s is saved in %s", store, saved)
		}
		for _, d := range names {
			u.expect(d, 1, 2)
		}
	}
	u.expect(workspace.Dataset{Name: images, Series: "a"})
	writeScan(t, filepath.Join(folder, "p2"), 1)
	u.expect(named(server.URL + "/p2/" + scanName))
}

func TestAStoreOfALaterVersionIsLeftAlone(t *testing.T) {
	u := newUser(t)
	scan := named(writeScan(t, t.TempDir(), 1))
	store := u.paintAndSave(scan, 1, "")
	formattest.WriteFile(t, store, layer.RecordFile, []byte(`{"version": 3}`))
	if warnings := u.expect(scan); !strings.Contains(warnings, "it has version 3") || u.paintAndSave(scan, 2, "") == store {
		t.Errorf("the warnings are %q", warnings)
	}
}

func TestWorkIsNeverSavedInsideTheSource(t *testing.T) {
	folder := t.TempDir()
	formattest.WriteFile(t, folder, "a.zip", nil)
	formattest.WriteFile(t, folder, "a.N5/s0/attributes.json", nil)
	writeImages(t, filepath.Join(folder, "plate"))
	for id, want := range map[dataset.ID]string{
		{Location: "scan.nii.gz"}:            "scan.nii.gz",
		{Location: "scan.lif", Series: "#2"}: "scan.lif-#2",
		{Location: "a.N5/s0"}:                "a.N5_s0",
		{Location: "plate/a"}:                "plate_a",
		{Location: "a.zip/in/side"}:          "a.zip_in_side",
	} {
		id.Location = filepath.Join(folder, id.Location)
		s := Session{id: id}
		if got := s.defaultSite().stores(labelsKind)[0]; got != filepath.Join(folder, want+".labels.ome.zarr") {
			t.Errorf("%+v is saved in %s", id, got)
		}
	}
}
