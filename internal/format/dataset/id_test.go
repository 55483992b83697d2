package dataset

import (
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"voxview/internal/base/pythontest"
	"voxview/internal/format"
)

// examine opens "NAME" or "NAME SERIES".
func examine(t *testing.T, spelling string) (ID, []string) {
	t.Helper()
	name, series, _ := strings.Cut(spelling, " ")
	options := format.Options{Series: series}
	source, err := Open(t.Context(), name, options)
	if err != nil {
		t.Fatal(err)
	}
	defer source.Close()
	id, err := IDOf(t.Context(), name, options, source)
	if err != nil {
		t.Fatal(err)
	}
	files, err := Files(t.Context(), name, options, source)
	if err != nil {
		t.Fatal(err)
	}
	var names []string
	for _, file := range files {
		names = append(names, file.String())
	}
	slices.Sort(names)
	return id, names
}

func TestEverySpellingHasOneIDAndAllFiles(t *testing.T) {
	folder, err := filepath.EvalSymlinks(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	pythontest.Run(t, "testdata/spellings.py", folder)
	t.Chdir(folder)
	server := httptest.NewServer(http.FileServer(http.Dir(folder)))
	defer server.Close()
	web := server.URL

	owners := map[ID]string{}
	for _, spellings := range [][]string{
		{"two.ome.tif #1", "two.ome.tif 1", "./two.ome.tif Image1", "file://" + folder + "/two.ome.tif 1"},
		{"two.ome.tif #0", "two.ome.tif Image0"},
		{"slices", "slices/", folder + "/slices", "link", "link/z03.tif", "slices/*.tif", "slices #0", "slices z*.tif", "slices present"},
		{"slices/z0*.tif", "slices/z0?.tif"},
		{"slices/z0[0-4].tif"},
		{"slices/z00.tif alone", "slices z00.tif", "slices/z00*.tif"},
		{"unnumbered all", "unnumbered/*.tif"},
		{"set", "set/1.tif", "set/s.companion.ome", "set/*.tif"},
		{"c.zarr/a", "c.zarr a", "c.zarr #0", "c.zarr/a/.zattrs", "c.zarr/a 0", "zarr://file://" + folder + "/c.zarr/a/"},
		{"c.zarr/b", "c.zarr 1"},
		{"c.zip a", "./c.zip #0"},
		{"c.n5", "c.n5 raw", "c.n5/raw/attributes.json"},
		{"d.nhdr", "d.raw"},
		{"m.mhd", "m.raw"},
		{"p.hdr", "p.img"},
		{"study #0", "study/a", "study/a/1.dcm", "study/a/*.dcm"},
		{"study #1", "study/b/0.dcm"},
		{"study/a/[01].dcm"},
		{
			web + "/c.zarr/a", "zarr://" + web + "/c.zarr//%61/", web + "/c.zarr a", web + "/c.zarr/a/.zattrs?token=SECRET",
			strings.Replace(web, "//", "//me:SECRET@", 1) + "/c.zarr/a?X-Amz-Signature=SECRET&X-Amz-Date=1",
		},
		{web + "/c.zarr/b"},
		{web + "/c.zarr/b?id=SECRET", web + "/c.zarr/b?sig=1&id=SECRET"},
	} {
		want, _ := examine(t, spellings[0])
		if owner, taken := owners[want]; taken || strings.Contains(want.Location, "SECRET") {
			t.Errorf("%s has the ID %v, which holds a secret or is that of %q", spellings[0], want, owner)
		}
		owners[want] = spellings[0]
		for _, spelling := range spellings[1:] {
			if got, _ := examine(t, spelling); got != want {
				t.Errorf("%s has the ID %v, but %s has %v", spelling, got, spellings[0], want)
			}
		}
	}
	if got, _ := examine(t, "link/z03.tif"); got != (ID{filepath.Join(folder, "slices"), "z00.tif"}) {
		t.Errorf("the slices have the ID %v", got)
	}

	for spelling, want := range map[string]string{
		"d.raw":         "d.nhdr d.raw",
		"m.raw":         "m.mhd m.raw",
		"p.img":         "p.hdr p.img",
		"set":           "set/0.tif set/1.tif set/s.companion.ome",
		"slices/z1*":    "slices/z10.tif slices/z11.tif",
		"slices/z11*":   "slices/z11.tif",
		"c.zarr b":      "c.zarr/b/.zattrs c.zarr/b/.zgroup c.zarr/b/0",
		"c.zip b":       "c.zip",
		"study/b/1.dcm": "study/b/0.dcm study/b/1.dcm study/b/2.dcm",
	} {
		if _, files := examine(t, spelling); strings.Join(files, " ") != want {
			t.Errorf("%s reads %v, want %s", spelling, files, want)
		}
	}
}
