package nrrd

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"voxview/internal/format/formattest"
	"voxview/internal/volume"
)

const (
	bytes3D = "NRRD0005\ntype: uchar\ndimension: 3\nsizes: 2 1 3\n"
	raw3D   = bytes3D + "encoding: raw\n"
	data    = "abcdef"
)

// write puts a header beside data files.
func write(t testing.TB, header string) string {
	dir := t.TempDir()
	for name, content := range map[string]string{
		"s08.raw": "ab", "s10.raw": "cd", "s12.raw": "ef", "Sub/whole file.RAW": data, "mu\u0308ller.raw": data,
		"skips.gz": "one\ntwo\n" + string(formattest.Gzip([]byte("xyz"+data))),
	} {
		formattest.WriteFile(t, dir, name, []byte(content))
	}
	return formattest.WriteFile(t, dir, "a.nhdr", []byte(header))
}

func TestCorpus(t *testing.T) { formattest.Corpus(t, Format, "nrrd") }

func TestWaysToStoreTheSameVoxels(t *testing.T) {
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(raw3D + "data file: s%02d.raw 8 12 2\r\n")
	for name, header := range map[string]string{
		"attached":        raw3D + "# comment\nkey:=a: b\n\n" + data,
		"BOM and CRLF":    "\ufeff" + strings.ReplaceAll(raw3D+"\n", "\n", "\r\n") + data,
		"UTF-16":          utf16,
		"text":            bytes3D + "Encoding: TXT\nbyte skip: 2\n\n9 97,98\r\n99\t100 101  102",
		"hex":             bytes3D + "encoding: hex\n\n616\n26364 6566\n",
		"skips":           raw3D + "lineskip: 1\nbyteskip: 2\n\nline\n.." + data,
		"gzip skips":      bytes3D + "encoding: gz\nline skip: 2\nbyte skip: 3\ndata file: skips.gz",
		"gzip from end":   bytes3D + "encoding: gz\nline skip: 2\nbyte skip: -1\ndata file: skips.gz",
		"pattern":         raw3D + "data file: s%02d.raw 8 12 2\n",
		"list of slabs":   raw3D + "data file: LIST 3\ns08.raw\ns10.raw\r\ns12.raw\n\n",
		"Windows path":    raw3D + `data file: Sub\whole file.raw`,
		"Latin-1 name":    raw3D + "data file: m\xfcller.raw",
		"other machine's": raw3D + `data file: C:\scans\müller.raw`,
	} {
		t.Run(name, func(t *testing.T) {
			formattest.WantVoxels(t, formattest.Open(t, Format, write(t, header)), []byte(data))
		})
	}
}

func TestAbsoluteDataFileInAnotherSpelling(t *testing.T) {
	elsewhere := formattest.WriteFile(t, t.TempDir(), "mu\u0308ller.raw", []byte("uvwxyz"))
	header := raw3D + "data file: " + filepath.Join(filepath.Dir(elsewhere), "müller.raw")
	formattest.WantVoxels(t, formattest.Open(t, Format, write(t, header)), []byte("uvwxyz"))
}

func openFields(t *testing.T, fields string) *volume.Info {
	header := "NRRD0005\ntype: uchar\nencoding: raw\n" + fields + "\n\n" + strings.Repeat(".", 2000)
	return formattest.Open(t, Format, write(t, header)).Info()
}

func TestAxes(t *testing.T) {
	for fields, want := range map[string]string{
		"dimension: 1\nsizes: 5":                                                   "5×1×1 c1 t1 false",
		"dimension: 3\nsizes: 3 5 6":                                               "3×5×6 c1 t1 false",
		"dimension: 3\nsizes: 3 5 6\nkinds: RGB-color space space":                 "5×6×1 c3 t1 true",
		"dimension: 3\nsizes: 5 6 2\nkinds: domain domain time":                    "5×6×1 c1 t2 false",
		"dimension: 4\nsizes: 2 5 6 7":                                             "5×6×7 c2 t1 false",
		"dimension: 4\nsizes: 5 6 7 2":                                             "5×6×7 c1 t2 false",
		"dimension: 4\nsizes: 5 6 9 2\nkinds: space space list space":              "5×6×2 c9 t1 false",
		"dimension: 4\nsizes: 2 3 4 9\nkinds: space space space list":              "2×3×4 c1 t9 false",
		"dimension: 3\nsizes: 2 3 9\nkinds: space space list\nlabels: x y channel": "2×3×1 c9 t1 false",
		"dimension: 3\nsizes: 2 5 6\nlabels: time y x":                             "5×6×1 c1 t2 false",
		"dimension: 3\nsizes: 9 5 6\nspace directions: none (1, 0) ( 0,1 )":        "5×6×1 c9 t1 false",
		"dimension: 2\nsizes: 5 6\nspace directions: (1,0,0,0) (0,0,0,0.25)":       "5×1×1 c1 t6 false",
	} {
		info := openFields(t, fields)
		if got := fmt.Sprintf("%v c%d t%d %t", info.Size(), len(info.Channels), info.Timepoints, info.RGB); got != want {
			t.Errorf("%q: got %s, want %s", fields, got, want)
		}
	}
}

func TestSpace(t *testing.T) {
	const directions = "\nspace directions: (0,2,0) (0,0,-3) (4,0,0)"
	for fields, want := range map[string]string{
		"space: RAS" + directions:                                    "AIR [2 3 4] [false false false]",
		"space: left-anterior-superior" + directions:                 "AIL [2 3 4] [false false false]",
		"space: LPS\nspace units: \"cm\" \"mm\" \"µm\"" + directions: "PIL [2000 3 40000] [true true true]",
		"space: 3D-right-handed" + directions:                        "AIR [2 3 4] [false false false]",
		"space: 3D-left-handed" + directions:                         " [2 3 4] [false false false]",
		"spacings: -2 NaN 4\nunits: \"microns\" \"\" \"px\"":         "LAS [2 0 4] [true false false]",
	} {
		info := openFields(t, "dimension: 3\nsizes: 2 2 2\n"+fields)
		if got := fmt.Sprint(formattest.Orientation(info), " ", info.Spacing, info.HasUnit); got != want {
			t.Errorf("%q: got %s, want %s", fields, got, want)
		}
	}
}

func TestAxisRangesGiveSpacingAndOrigin(t *testing.T) {
	const ranges = "axis mins: 0 10 -4\naxis maxs: 8 12 16\n"
	for fields, want := range map[string]string{
		ranges + `units: "mm" "mm" "mm"`:     "[2000 1000 4000] [1000 10500 -2000] ",
		ranges + "centers: node node node":   "[2.6666666666666665 2 5] [0 10 -4] ",
		ranges + "centerings: cell node ???": "[2 2 4] [1 10 -2] ",
		"axismins: 1 2 nan\nspacings: 2 2 2": "[2 2 2] [2 3 0] ",
		"axis mins: 8 0 0\naxis maxs: 0 2 5": "[2 1 1] [-7 0.5 0.5] LAS",
		"space: RAS\naxis maxs: 1 1 1":       "[0 0 0] [0 0 0] ",
	} {
		info := openFields(t, "dimension: 3\nsizes: 4 2 5\n"+fields)
		if got := fmt.Sprint(info.Spacing, " ", info.FilledOrigin(), " ", formattest.Orientation(info)); got != want {
			t.Errorf("%q: got %s, want %s", fields, got, want)
		}
	}
}

func TestTimeStep(t *testing.T) {
	const sequence = "kinds: space space space list\naxis 3 index type:=numeric\naxis 3 index values:=0 0.5 1\n"
	for fields, want := range map[string][2]float64{
		"kinds: space space space time\nspacings: 1 1 1 250\n" + `units: "" "" "" "ms"`:                                  {0.25, 0},
		"kinds: space space space time\nspacings: 1 1 1 3":                                                               {0, 3},
		sequence + `units: "" "" "" "s"`:                                                                                 {0.5, 0},
		"space: RAST\nspace directions: (1,0,0,0) (0,1,0,0) (0,0,1,0) (0,0,0,2)\n" + `space units: "mm" "mm" "mm" "min"`: {120, 0},
	} {
		info := openFields(t, "dimension: 4\nsizes: 5 2 2 3\n"+fields)
		if got := [2]float64{info.TimeStep, info.UnitlessTimeStep}; got != want || info.Timepoints != 3 {
			t.Errorf("%q: got %d time points and the steps %v, want %v", fields, info.Timepoints, got, want)
		}
	}
}

func TestSegmentsAreListedWithTheirLayers(t *testing.T) {
	info := openFields(t, "dimension: 4\nsizes: 2 2 2 5\nkinds: space space space list\n"+
		"Segment0_ID:=a\nSegment0_Name:=ribs\nSegment0_Layer:=4\nSegment0_LabelValue:=3\nSegment1_ID:=b")
	want := []volume.Segment{{Name: "ribs", Channel: 4, Value: 3}, {Channel: 1, Value: 1}}
	if !info.Labels || len(info.Channels) != 5 || !slices.Equal(info.Segments, want) {
		t.Errorf("got %+v", info)
	}
}

func TestBadFilesAreNamed(t *testing.T) {
	for want, header := range map[string]string{
		"cut short: its header ends":        raw3D,
		"cut short: it has":                 raw3D + "\nabc",
		"bare carriage return":              strings.ReplaceAll(raw3D, "\n", "\r"),
		"versions 1 to 5":                   "NRRD0009\n",
		`no "endian" field`:                 strings.Replace(raw3D, "uchar", "short", 1) + "\n",
		`type "block" is not`:               strings.Replace(raw3D, "uchar", "block", 1) + "\n",
		`encoding "zrl" is not`:             bytes3D + "encoding: zrl\n\n",
		"line 6 of its header is not":       raw3D + "oops\n\n",
		"a second value":                    raw3D + "sizes: 3 1 2\n\n" + data,
		`"0,5" in its "spacings"`:           raw3D + "spacings: 0,5 1 1\n\n" + data,
		"has 2 values for 3 axes":           raw3D + "spacings: 1 1\n\n" + data,
		`data file "absent.raw" is missing`: raw3D + "data file: absent.raw",
		"s14.raw: no such file":             raw3D + "data file: s%02d.raw 10 14 2",
		"2 data files, where its sizes":     raw3D + "data file: s%02d.raw 8 10 2",
		"must hold one number":              raw3D + "data file: s%s.raw 8 12 2",
		"than the limit":                    raw3D + "data file: s%d.raw 0 99999999999 1",
		"99999999999 voxels along x":        strings.Replace(raw3D, "2 1 3", "99999999999 1 1", 1) + "\n",
	} {
		formattest.WantError(t, Format, write(t, header), want)
	}
}

// Work on the name of the data file for each of the lines after it would take hours.
func TestALongHeaderIsReadInOnePass(t *testing.T) {
	header := raw3D + "data file: " + strings.Repeat("a ", 1<<19) + "\n" + strings.Repeat("#\n", 1<<19) + "sizes: 1\n"
	formattest.WantError(t, Format, write(t, header), "a second value")
}

func FuzzOpen(f *testing.F) {
	f.Add(raw3D + "space: LPS\nspace directions: (0,2,0) none (4,0,0)\nkinds: space list time\nspace units: \"mm\"\n\n" + data)
	f.Add(bytes3D + "encoding: text\nline skip: 1\nbyte skip: 1\n\n\n 1 2 3 4 5 6")
	f.Add(raw3D + "data file: s%02d.raw 8 12 2 2")
	f.Add(raw3D + "data file: LIST\ns08.raw\ns10.raw\ns12.raw")
	dir := filepath.Dir(write(f, ""))
	f.Fuzz(func(t *testing.T, header string) {
		if strings.ContainsAny(header, `/\`) {
			t.Skip("it could name a file outside the test's folder")
		}
		formattest.Exercise(t, Format, formattest.WriteFile(t, dir, "a.nhdr", []byte(header)))
	})
}
