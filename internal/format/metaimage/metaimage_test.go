package metaimage

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"voxview/internal/format/formattest"
)

const (
	start = "ObjectType = Image\nNDims = 3\nDimSize = 2 1 3\nElementType = MET_UCHAR\n"
	data  = "abcdef"
	local = "ElementDataFile = LOCAL\n" + data
)

var packed = string(formattest.Gzip([]byte(data)))

func write(t testing.TB, header string) string {
	dir := t.TempDir()
	for name, content := range map[string]string{"s 1.raw": "ab", "s 2.raw": "cd", "s 3.raw": "ef", "50%.raw": "xyz" + data} {
		formattest.WriteFile(t, dir, name, []byte(content))
	}
	return formattest.WriteFile(t, dir, "a.mhd", []byte(header))
}

func TestCorpus(t *testing.T) { formattest.Corpus(t, Format, "metaimage") }

func TestWaysToStoreTheSameVoxels(t *testing.T) {
	for name, header := range map[string]string{
		"local":         "Comment = first\n" + start + local,
		"BOM and CRLF":  "\ufeff" + strings.ReplaceAll(start+local, "\n", "\r\n"),
		"compressed":    start + fmt.Sprintf("CompressedData = True\nCompressedDataSize = %d\nElementDataFile = LOCAL\n", len(packed)) + packed,
		"text":          start + "BinaryData = False\nElementDataFile = LOCAL\n97 98 99\n100 101 102\n",
		"header size":   start + "HeaderSize = 3\nElementDataFile = 50%.raw",
		"at the end":    start + "HeaderSize=-1\nElementDataFile=50%.RAW\n",
		"list":          start + "ElementDataFile = LIST 2D\ns 1.raw\ns 2.raw\ns 3.raw\n",
		"pattern":       start + "ElementDataFile = s %d.raw 1 3 1\n",
		"pattern alone": start + "ElementDataFile = s %d.raw\n",
	} {
		t.Run(name, func(t *testing.T) {
			formattest.WantVoxels(t, formattest.Open(t, Format, write(t, header)), []byte(data))
		})
	}
}

func TestOrientation(t *testing.T) {
	const identity = "TransformMatrix = 1 0 0 0 1 0 0 0 1\n"
	for fields, want := range map[string]string{
		"":                                       "",
		identity:                                 "LPS",
		identity + "AnatomicalOrientation = ???": "",
		identity + "ElementSpacing = -1 1 1":     "RPS",
		"AnatomicalOrientation = ASL":            "PIR",
		"Orientation = 0 1 0 0 0 -1 -1 0 0\nAnatomicalOrientation = RAI": "PIR",
	} {
		if got := formattest.Orientation(formattest.Open(t, Format, write(t, start+fields+"\n"+local)).Info()); got != want {
			t.Errorf("%q: got %q, want %q", fields, got, want)
		}
	}
}

func TestSpacingAndRescale(t *testing.T) {
	fields := "ElementSize = 9 9 9\nElementSpacing = 1 2 3.5\nDistanceUnits = mm\nElementToIntensityFunctionOffset = -1000\n"
	info := formattest.Open(t, Format, write(t, start+fields+local)).Info()
	if info.Spacing != [3]float64{1000, 2000, 3500} || !info.HasUnit[2] || info.Slope != 1 || info.Intercept != -1000 || info.RGB {
		t.Errorf("got %+v", info)
	}
}

func TestTheFourthSpacingIsTheTimeStep(t *testing.T) {
	info := formattest.Open(t, Format, write(t, start+"NDims = 4\nDimSize = 2 1 1 3\nElementSpacing = 1 1 1 2.5\n"+local)).Info()
	if info.Timepoints != 3 || info.UnitlessTimeStep != 2.5 || info.TimeStep != 0 {
		t.Errorf("got %+v", info)
	}
}

func TestBadFilesAreNamed(t *testing.T) {
	for want, header := range map[string]string{
		"cut short: its header ends":      start,
		"cut short: it has":               start + local[:len(local)-1],
		"6 of its 90 compressed bytes":    start + "CompressedData = True\nCompressedDataSize = 90\n" + local,
		`"Tube", not an image`:            "ObjectType = Tube\n",
		`"MET_STRING" is not supported`:   start + "ElementType = MET_STRING\n" + local,
		"has 3 values for 2 dimensions":   start + "NDims = 2\n" + local,
		`"0,5" in its ElementSpacing`:     start + "ElementSpacing = 0,5 1 1\n" + local,
		"not True or False":               start + "ElementByteOrderMSB = Wahr\n" + local,
		"1 data files, where its DimSize": start + "ElementDataFile = LIST\ns 1.raw",
		"99999999 channels":               start + "ElementNumberOfChannels = 99999999\n" + local,
	} {
		formattest.WantError(t, Format, write(t, header), want)
	}
}

func FuzzOpen(f *testing.F) {
	f.Add(start + "TransformMatrix = 1 0 0 0 1 0 0 0 1\nElementSpacing = 1 1 1\nHeaderSize = -1\nElementNumberOfChannels = 1\n" + local)
	f.Add(start + "CompressedData = True\nCompressedDataSize = 9\nElementDataFile = LOCAL\n" + packed)
	f.Add(start + "ElementDataFile = LIST 2D\ns 1.raw\ns 2.raw\ns 3.raw\n")
	f.Add(start + "ElementDataFile = s %d.raw 1 3 1\n")
	dir := filepath.Dir(write(f, ""))
	f.Fuzz(func(t *testing.T, header string) {
		if strings.ContainsAny(header, `/\`) {
			t.Skip("it could name a file outside the test's folder")
		}
		formattest.Exercise(t, Format, formattest.WriteFile(t, dir, "a.mhd", []byte(header)))
	})
}
