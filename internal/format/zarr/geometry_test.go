package zarr

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"

	"voxview/internal/format"
	"voxview/internal/format/chunked/chunkedtest"
	"voxview/internal/format/formattest"
	"voxview/internal/store"
	"voxview/internal/volume"
)

func spaceAxes(names, unit string) string {
	var axes []string
	for _, name := range names {
		axes = append(axes, fmt.Sprintf(`{"name":"%c","type":"space","unit":%q}`, name, unit))
	}
	return strings.Join(axes, ",")
}

// openPyramid opens a multiscale whose levels "0", "1", … have these shapes, and a chunk each.
func openPyramid(t *testing.T, multiscale string, shapes ...string) *volume.Info {
	t.Helper()
	files := map[string]string{".zattrs": `{"multiscales":[{` + multiscale + `}]}`}
	for n, shape := range shapes {
		files[fmt.Sprint(n, "/.zarray")] = zarray(shape, "")
		files[fmt.Sprint(n, "/0", strings.Repeat(".0", strings.Count(shape, ",")))] = "unread"
	}
	return formattest.Open(t, Format, chunkedtest.Tree(t, files)).Info()
}

func level(path int, transforms string) string {
	return fmt.Sprintf(`{"path":"%d","coordinateTransformations":[%s]}`, path, transforms)
}

func TestTheIntrinsicCoordinateSystemIsUsed(t *testing.T) {
	systems := `"coordinateSystems":[{"name":"atlas","axes":[` + spaceAxes("zyx", "millimeter") + `]},` +
		`{"name":"stage","axes":[` + spaceAxes("zyx", "micrometer") + `]}]`
	for _, output := range []string{`{"name":"stage"}`, `"stage"`} {
		info := openPyramid(t, systems+`,"datasets":[`+level(0, `{"type":"sequence","output":`+output+`,"transformations":[
			{"type":"scale","scale":[2,0.5,0.5]},{"type":"translation","translation":[3,2,1]}]}`)+`],"coordinateTransformations":[
			{"type":"scale","scale":[9,9,9],"input":`+output+`,"output":{"name":"atlas"}},
			{"type":"scale","scale":[1,4],"input":{"path":"labels/cells","name":"stage"},"output":`+output+`}]`, "2,2,2")
		if info.Spacing != [3]float64{0.5, 0.5, 2} || info.FilledOrigin() != [3]float64{1, 2, 3} {
			t.Errorf("the spacing is %v, and the origin %v", info.Spacing, info.FilledOrigin())
		}
		formattest.WantWarning(t, info, "")
	}
	formattest.WantWarning(t, openPyramid(t, systems+`,"datasets":[`+level(0, `{"type":"affine"}`)+`]`, "2,2,2"), `"affine" is not applied`)
}

func TestMirroredAxes(t *testing.T) {
	for _, c := range []struct{ names, scale, orientation, warning string }{
		{"zyx", "1,1,1", "", ""},
		{"xyz", "1,1,1", "SAR", "the file's z, y, x are called x, y, z"},
		{"yxz", "1,1,1", "", "the file's z, x, y"},
		{"zyx", "-1,1,1", "RAI", ""},
	} {
		info := openPyramid(t, `"axes":[`+spaceAxes(c.names, "")+`],"datasets":[`+level(0, `{"scale":[`+c.scale+`]}`)+`]`, "2,3,4")
		if got := formattest.Orientation(info); got != c.orientation {
			t.Errorf("%s scaled by %s runs along %q, want %q", c.names, c.scale, got, c.orientation)
		}
		formattest.WantWarning(t, info, c.warning)
	}
}

func TestTimeStep(t *testing.T) {
	for unit, want := range map[string]float64{"millisecond": 0.25, "minute": 15000, "": 0} {
		info := openPyramid(t, `"axes":[{"type":"time","unit":"`+unit+`"},"y","x"],"datasets":[`+level(0, `{"scale":[25,1,1]}`)+
			`],"coordinateTransformations":[{"scale":[10,1,1]}]`, "2,2,2")
		if info.TimeStep != want {
			t.Errorf("250 %q is %g s, want %g", unit, info.TimeStep, want)
		}
		if unit == "" && info.UnitlessTimeStep != 250 {
			t.Errorf("a step of 250 with no unit is kept as %g", info.UnitlessTimeStep)
		}
	}
}

func TestLevelsAreKeptOnTheFinest(t *testing.T) {
	for _, c := range []struct {
		finest, coarser string
		offset          float64
		warning         string
	}{
		{`,{"translation":[0,624]}`, ``, 0.5, "drawn on top"},
		{`,{"translation":[0,3]}`, ``, 0.5, "drawn on top"},
		{`,{"translation":[0,30]}`, `,{"translation":[0,0]}`, 0.5, "drawn on top"},
		{``, `,{"translation":[0,624]}`, 0.5, "drawn on top"},
		{`,{"translation":[0,624]}`, `,{"translation":[0,624]}`, 0, ""},
		{``, `,{"scale":[1,2]}`, 1.5, "does not match"},
	} {
		info := openPyramid(t, `"datasets":[`+level(0, `{"scale":[1,1]}`+c.finest)+`,`+level(1, `{"scale":[2,2]}`+c.coarser)+`]`, "8,100", "4,50")
		if got := info.Levels[1].Offset[0]; got != c.offset {
			t.Errorf("%+v: the offset is %g", c, got)
		}
		formattest.WantWarning(t, info, c.warning)
	}
}

func TestFijiAttributes(t *testing.T) {
	for _, c := range []struct {
		shape, attributes string
		channels          int
	}{
		{"5,2,8,12", `"numChannels":2,"numSlices":5,"numFrames":1,"pixelWidth":0.25,"pixelHeight":0.5,"pixelDepth":2,"pixelUnit":"um"`, 2},
		{"5,8,12", `"pixelResolution":{"dimensions":[0.125,0.25,2],"unit":"um"},"downsamplingFactors":[2,2,1]`, 1},
		{"5,8,12", `"transform":{"axes":["z","y","x"],"scale":[2,0.5,0.25],"units":["um","um","um"]}`, 1},
		{"5,8,12,2", `"axes":"ZYXC","resolution":[2,0.5,0.25,1]`, 2},
	} {
		files := map[string]string{".zarray": zarray(c.shape, ""), ".zattrs": "{" + c.attributes + "}"}
		info := formattest.Open(t, Format, chunkedtest.Tree(t, files)).Info()
		if info.Size() != (volume.Vec{12, 8, 5}) || len(info.Channels) != c.channels || info.Spacing != [3]float64{0.25, 0.5, 2} {
			t.Errorf("%s gave %v, %d channels and the spacing %v", c.attributes, info.Size(), len(info.Channels), info.Spacing)
		}
	}
}

func TestChunksAreFoundUnderAnotherSeparator(t *testing.T) {
	for _, c := range []struct{ version, stated, key, warning string }{
		{"0.2", "", "1/1", ""}, {"0.2", "", "1.1", ""}, {"0.4", "", "1/1", ""},
		{"0.4", "/", "1.1", "named like 0.0, not 0/0"}, {"0.4", ".", "1/1", "named like 0/0"}, {"0.4", "/", "c/1/1", "named like c/0/0"},
	} {
		folder := chunkedtest.Tree(t, map[string]string{
			".zattrs":    `{"multiscales":[{"version":"` + c.version + `","datasets":[{"path":"0"}]}]}`,
			"0/.zarray":  zarray("2,2", `,"chunks":[1,1],"fill_value":0,"dimension_separator":"`+c.stated+`"`),
			"0/" + c.key: "x",
		})
		server := httptest.NewServer(http.FileServer(http.Dir(folder))) // whose index pages are not understood
		defer server.Close()
		for _, name := range []string{folder, server.URL} {
			location, err := store.Open(t.Context(), name, store.Options{})
			if err != nil {
				t.Fatal(err)
			}
			source, err := Format.Open(t.Context(), format.Target{Location: location, IsDir: true})
			if err != nil {
				t.Fatal(err)
			}
			formattest.WantVoxels(t, source, []byte("\x00\x00\x00x"))
			formattest.WantWarning(t, source.Info(), c.warning)
		}
	}
}

func TestLevelsWithoutChunks(t *testing.T) {
	folder := chunkedtest.Tree(t, pyramidFiles(pyramid))
	formattest.WantWarning(t, formattest.Open(t, Format, folder).Info(), "it holds no chunks")
	formattest.WriteFile(t, filepath.Join(folder, "fine"), "0.0.0", nil)
	info := formattest.Open(t, Format, folder).Info()
	formattest.WantWarning(t, info, "levels [1] hold no chunks")
	if len(info.Levels) != 1 {
		t.Errorf("it has %d levels", len(info.Levels))
	}
}

func TestValuesPackedByXarray(t *testing.T) {
	const named = `"_ARRAY_DIMENSIONS":["y","x"],`
	for attributes, want := range map[string][2]float64{
		named + `"scale_factor":0.5,"add_offset":100`: {0.5, 100},
		named + `"add_offset":-3`:                     {1, -3},
		named + `"scale_factor":[2,2]`:                {1, 0},
		`"scale_factor":2`:                            {1, 0},
	} {
		folder := t.TempDir()
		formattest.WriteFile(t, folder, ".zarray", []byte(zarray("2,2", "")))
		formattest.WriteFile(t, folder, ".zattrs", []byte("{"+attributes+"}"))
		if slope, intercept := formattest.Open(t, Format, folder).Info().Rescale(); [2]float64{slope, intercept} != want {
			t.Errorf("%s: the slope is %g and the intercept %g, want %v", attributes, slope, intercept, want)
		}
	}
}
