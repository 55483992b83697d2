package slices

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"image"
	"image/jpeg"
	"image/png"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"voxview/internal/base/pythontest"
	"voxview/internal/format"
	"voxview/internal/format/formattest"
	"voxview/internal/format/tiff/tifftest"
	"voxview/internal/store"
)

// slice is a TIFF file of 1×1 pages with these values.
func slice(values ...byte) []byte {
	var pages []tifftest.Page
	for _, value := range values {
		pages = append(pages, tifftest.Page{Width: 1, Height: 1, Pixels: []byte{value}})
	}
	return tifftest.Build(pages...)
}

// folder writes the files, which are separated by commas, each with its place in that list as its value.
func folder(t *testing.T, names string) string {
	dir := t.TempDir()
	for i, name := range strings.Split(names, ",") {
		formattest.WriteFile(t, dir, name, slice(byte(i)))
	}
	return dir
}

func TestNames(t *testing.T) {
	for _, c := range []struct {
		files, open, series string
		want                string // z, channels and time points, then the values; or a part of the error
	}{
		{"s10.tif,s9.TIF,S11.tiff,._s9.tif,Thumbs.db,notes.txt", "", "", "3 1 1 [1 0 2]"},
		{"é 2 (2).tif,é 2 (1).tif", "", "", "2 1 1 [1 0]"},
		{"rec1.tif,rec2.tif,rec3.tif,rec_spr.tif", "", "", "3 1 1 [0 1 2]"},
		{"rec1.tif,rec2.tif,rec3.tif,rec_spr.tif", "", "rec_spr.tif", "1 1 1 [3]"},
		{"z0.tif,z20.tif,z40.tif", "", "", "3 1 1 [0 1 2]"},
		{"1_1530.tif,2_1207.tif,3_1811.tif", "", "", "3 1 1 [0 1 2]"},
		{"part1_1.tif,part1_2.tif,part2_3.tif,part2_4.tif", "", "", "4 1 1 [0 1 2 3]"},
		{"a_z1_ch0.tif,a_z1_ch1.tif,a_z2_ch0.tif,a_z2_ch1.tif", "", "", "2 2 1 [0 2 1 3]"},
		{"t1_1.tif,t1_2.tif,t2_1.tif,t2_2.tif", "", "", "2 1 2 [0 1 2 3]"},
		{"only.tif", "", "", "1 1 1 [0]"},

		{"s1.tif,s2.tif,s3.tif,x1.tif,x2.tif", "s2.tif", "", "3 1 1 [0 1 2]"},
		{"s1.tif,s2.tif,s3.tif", "s2.tif", Alone, "1 1 1 [1]"},
		{"scan2019.tif,scan2024.tif", "scan2024.tif", "", "1 1 1 [1]"},
		{"a_t1.tif,a_t70.tif", "a_t70.tif", "", "1 1 1 [1]"},
		{"a_t1.tif,a_t70.tif", "a_t70.tif", Present, "1 1 2 [0 1]"},
		{"s1.tif,s3.tif", "s3.tif", "", "1 1 1 [1]"},
		{"t1_z1.tif,t1_z2.tif,t70_z1.tif,t70_z2.tif", "t70_z1.tif", "", "2 1 1 [2 3]"},
		{"t1_z1.tif,t1_z2.tif,t2_z1.tif", "", "", "2 1 2 [0 1 2 0]"},
		{"t1_z1.tif,t2_z2.tif,t2_z1.tif,t3_z1.tif", "", "", "no file for slice 2, time point 1"},
		{"m1_1.tif,m1_2.tif,m2_1.tif,m2_2.tif", "m2_1.tif", "", "2 1 1 [2 3]"},
		{"s1.tif,s2.tif,x1.tif,x2.tif", "x*.TIF", "", "2 1 1 [2 3]"},
		{"top.tif,bottom.tif", "*.tif", "", "2 1 1 [1 0]"},

		{"s1.tif,s2.tif,x1.tif,x2.tif", "", "", `1  "x*.tif"  2 files`},
		{"s1.tif,s2.tif,x1.tif,x2.tif", "", "x*.tif", "2 1 1 [2 3]"},
		{"m1_1.tif,m1_2.tif,m2_1.tif,m2_2.tif", "", "", `"m2_*.tif"`},
		{"top.tif,bottom.tif", "", "", `2  "all"`},
		{"s1.tif,s2.tif,s4.tif", "", "", "number 3 is missing, between s2.tif and s4.tif"},
		{"s1.tif,s3.tif", "", "", "number 2 is missing"},
		{"s1.tif,s2.tif,s4.tif", "s1.tif", "", "number 3 is missing"},
		{"s1.tif,s2.tif,s4.tif", "", Present, "3 1 1 [0 1 2]"},
		{"s1.tif,s01.tif,s2.tif", "", "", "s01.tif and s1.tif have the same number"},
		{"z1c0.tif,z1c1.tif,z2c0.tif", "", "", "no file for slice 2, channel 1"},
		{"notes.txt", "", "", format.ErrOtherFormat.Error()},
		{"s1.tif", "[*", "", "syntax error in pattern"},
	} {
		source, err := formattest.TryOpen(t, Format, filepath.Join(folder(t, c.files), c.open), format.Options{Series: c.series})
		got := fmt.Sprint(err)
		if err == nil {
			info := source.Info()
			got = fmt.Sprintf("%d %d %d %v", info.Size()[2], len(info.Channels), info.Timepoints, formattest.ReadAll(t, source, 0))
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%q with the series %q among %s: got %s, want %s", c.open, c.series, c.files, got, c.want)
		}
	}
}

func TestDecisionsAreWarnedOf(t *testing.T) {
	for files, want := range map[string]string{
		"s1.tif,s2.tif":                    "[]",
		"s1.tif,s2.tif,s3.tif,s2 copy.tif": "left out: s2 copy.tif",
		"t1_z1.tif,t1_z2.tif,t2_z1.tif":    "only 3 of 4 planes",
		"t0.tif,t5.tif,t10.tif":            "3 time points are numbered 0 to 10",
		"s0.tif,s5.tif,s10.tif":            "3 slices are numbered 0 to 10",
	} {
		if got := fmt.Sprint(formattest.Open(t, Format, folder(t, files)).Info().Warnings); !strings.Contains(got, want) {
			t.Errorf("%s: got the warnings %s, want %s", files, got, want)
		}
	}
}

// A cached pyramid is renewed only if the source owns up to the slice that changed.
func TestOneSliceListsAllFilesOfItsSeries(t *testing.T) {
	dir := folder(t, "s1.tif,s2.tif,other.tif")
	files := formattest.Open(t, Format, filepath.Join(dir, "s1.tif")).(format.Spread).Files()
	if len(files) != 2 || files[1].String() != filepath.Join(dir, "s2.tif") {
		t.Errorf("got the files %v, want s1.tif and s2.tif", files)
	}
}

func TestMisfitsAreNamed(t *testing.T) {
	for want, content := range map[string][]byte{
		"it is 2×1 uint8 TIFF, unlike s0.tif, which is 1×1 uint8 TIFF": tifftest.Build(tifftest.Page{Width: 2, Height: 1, Pixels: []byte{1, 2}}),
		"it is 1×1 uint16":              tifftest.Build(tifftest.Page{Width: 1, Height: 1, Pixels: []byte{1, 2}, Tags: tifftest.Tags{258: 16}}),
		"it is 1×1×2":                   slice(1, 2),
		"page 1: the file is cut short": slice(1)[:30],
		"the file is empty":             {},
		"it is not a TIFF":              []byte("text"),
	} {
		dir := folder(t, "s0.tif,s2.tif")
		formattest.WantError(t, Format, dir, formattest.WriteFile(t, dir, "s1.tif", content)+": "+want)
	}
}

func TestANamedPictureAmongUnlikeOnesOpensAlone(t *testing.T) {
	wide := tifftest.Build(tifftest.Page{Width: 2, Height: 1, Pixels: []byte{7, 8}})
	figures := folder(t, "fig1.tif")
	source := formattest.Open(t, Format, formattest.WriteFile(t, figures, "fig2.tif", wide))
	formattest.WantVoxels(t, source, []byte{7, 8})
	if got := fmt.Sprint(source.Info().Warnings); !strings.Contains(got, "opened alone") {
		t.Errorf("the warnings are %s", got)
	}
	stack := folder(t, "s1.tif,s2.tif,s4.tif")
	formattest.WriteFile(t, stack, "s3.tif", wide)
	formattest.WantError(t, Format, filepath.Join(stack, "s1.tif"), "s3.tif: it is 2×1")
}

func TestLongSeriesAreCheckedAsTheyAreRead(t *testing.T) {
	dir := t.TempDir()
	for i := range 3 * checkedOnDisk {
		formattest.WriteFile(t, dir, fmt.Sprintf("%d.tif", i), slice(byte(i)))
	}
	misfit := formattest.WriteFile(t, dir, "1.tif", slice(1, 2))
	opened := formattest.Open(t, Format, dir)
	if count := len(opened.(*source).files); count != checkedOnDisk {
		t.Errorf("opening read %d files, want %d", count, checkedOnDisk)
	}
	if _, err := formattest.TryReadAll(t.Context(), opened, 0); err == nil || !strings.Contains(err.Error(), misfit) {
		t.Errorf("got the error %v, want one that names %s", err, misfit)
	}
}

func TestFoldersOfVolumes(t *testing.T) {
	dir := t.TempDir()
	for i, name := range []string{"cells_t0.tif", "cells_t1.tif"} {
		formattest.WriteFile(t, filepath.Join(dir, "timed"), name, slice(byte(i), 9))
		formattest.WriteFile(t, filepath.Join(dir, "unrelated"), strings.Replace(name, "_t", "", 1), slice(byte(i), 9))
	}
	timed := formattest.Open(t, Format, filepath.Join(dir, "timed"))
	formattest.WantVoxels(t, timed, []byte{0, 9, 1, 9})
	if timed.Info().Timepoints != 2 {
		t.Errorf("got %d time points, want 2", timed.Info().Timepoints)
	}
	formattest.WantVoxels(t, formattest.Open(t, Format, filepath.Join(dir, "timed", "cells_t1.tif")), []byte{1, 9})

	_, err := formattest.TryOpen(t, Format, filepath.Join(dir, "unrelated"), format.Options{})
	choice, ok := errors.AsType[*format.ChoiceError](err)
	if !ok || len(choice.Choices) != 2 {
		t.Fatalf("got %v, want a choice of two files", err)
	}
	second, err := formattest.TryOpen(t, Format, filepath.Join(dir, "unrelated"), format.Options{Series: choice.Series(1)})
	if err != nil {
		t.Fatal(err)
	}
	formattest.WantVoxels(t, second, []byte{1, 9})
}

func TestOMEMetadataOverridesNames(t *testing.T) {
	dir := t.TempDir()
	const xml = `<OME UUID="%d"><Image><Pixels DimensionOrder="XYZCT" SizeX="1" SizeY="1" SizeZ="1" SizeC="2" SizeT="1">` +
		`<TiffData IFD="0"><UUID FileName="1.ome.tif">1</UUID></TiffData>` +
		`<TiffData IFD="0" FirstC="1"><UUID FileName="0.ome.tif">0</UUID></TiffData></Pixels></Image></OME>`
	for i := range 2 {
		page := tifftest.Page{Width: 1, Height: 1, Pixels: []byte{byte(i)}, Tags: tifftest.Tags{270: fmt.Sprintf(xml, i)}}
		formattest.WriteFile(t, dir, fmt.Sprintf("%d.ome.tif", i), tifftest.Build(page))
	}
	for _, name := range []string{"", "1.ome.tif", "*.tif"} {
		formattest.WantVoxels(t, formattest.Open(t, Format, filepath.Join(dir, name)), []byte{1, 0})
	}
}

func TestFilesOfOtherWriters(t *testing.T) {
	dir := t.TempDir()
	var cases []formattest.Case
	if err := json.Unmarshal(pythontest.Run(t, "testdata/write.py", dir), &cases); err != nil {
		t.Fatal(err)
	}
	for _, c := range cases {
		t.Run(c.Path, func(t *testing.T) { c.Check(t, formattest.Open(t, Format, filepath.Join(dir, c.Path))) })
	}
}

func pictures(t testing.TB) (pngFile, jpegFile []byte) {
	var a, b bytes.Buffer
	picture := &image.NRGBA{Pix: formattest.Counting(9 * 7 * 4), Stride: 9 * 4, Rect: image.Rect(0, 0, 9, 7)}
	if err := errors.Join(png.Encode(&a, picture), jpeg.Encode(&b, picture, nil)); err != nil {
		t.Fatal(err)
	}
	return a.Bytes(), b.Bytes()
}

func TestAnAnimationIsNotTakenForOnePicture(t *testing.T) {
	still, _ := pictures(t)
	const afterHeader = 33
	control := []byte("acTL\x00\x00\x00\x04\x00\x00\x00\x00")
	chunk := binary.BigEndian.AppendUint32(append([]byte{0, 0, 0, 8}, control...), crc32.ChecksumIEEE(control))
	name := formattest.WriteFile(t, t.TempDir(), "a.png", slices.Concat(still[:afterHeader], chunk, still[afterHeader:]))
	if got := fmt.Sprint(formattest.Open(t, Format, name).Info().Warnings); !strings.Contains(got, "an animation of 4 frames") {
		t.Errorf("the warnings are %s", got)
	}
}

func TestDamagedPicturesAreNamed(t *testing.T) {
	pngFile, jpegFile := pictures(t)
	huge := bytes.Clone(pngFile)
	huge[17], huge[21] = 1, 1
	for _, c := range []struct {
		content []byte
		want    string
	}{
		{pngFile[:20], "cut short"}, {pngFile[:len(pngFile)-30], "cut short"}, {huge, "65545×65543 pixels"},
		{jpegFile[:20], "cut short"}, {jpegFile[:len(jpegFile)-30], "cut short"},
	} {
		formattest.WantError(t, Format, formattest.WriteFile(t, t.TempDir(), "picture", c.content), c.want)
	}
}

func FuzzPicture(f *testing.F) {
	pngFile, jpegFile := pictures(f)
	f.Add(pngFile)
	f.Add(jpegFile)
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, content []byte) {
		formattest.Exercise(t, Format, formattest.WriteFile(t, dir, "picture", content))
	})
}

// Every file belongs to exactly one series, and a series that can be arranged uses each of its files.
func FuzzNames(f *testing.F) {
	f.Add("a_z1_ch0.tif/a_z1_ch1.tif/a_z2_ch0.tif/a_z2_ch1.tif/m1_1.png/m2_01.png/é99999999999999999999.jpg")
	f.Fuzz(func(t *testing.T, list string) {
		names := strings.Split(strings.ReplaceAll(list, placeholder, ""), "/")
		total := 0
		for _, s := range findSeries(names) {
			total += len(s.files)
			if name := s.files[0].name; !s.around(name).holds(name) {
				t.Errorf("%s is not among its own neighbours", name)
			}
			arranged, err := s.arrange(false)
			if used := (&source{grid: arranged, folder: store.OnDisk(".")}).Files(); err == nil && len(used) != len(s.files) {
				t.Errorf("%s: %d files are arranged as %v", s.name(), len(s.files), arranged.extent)
			}
		}
		if total != len(names) {
			t.Errorf("the series hold %d of %d files", total, len(names))
		}
	})
}
