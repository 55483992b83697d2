package zarr

import (
	"errors"
	"maps"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"voxview/internal/format"
	"voxview/internal/format/chunked/chunkedtest"
	"voxview/internal/format/formattest"
	"voxview/internal/volume"
)

const pyramid = "\ufeff" + `{"mean": NaN, "note": "NaN", "plate": "96 wells", "multiscales": [{
	"axes": [{"name":"c","type":"channel"}, {"name":"y","type":"space","unit":"nanometer"}, {"name":"x","type":"space"}],
	"coordinateTransformations": [{"type":"scale","scale":[1,10,1]}],
	"datasets": [
		{"path":"fine","coordinateTransformations":[{"type":"scale","scale":[1,0.1,3]},{"type":"translation","translation":[0,5,0]}]},
		{"path":"coarse","coordinateTransformations":[{"type":"scale","scale":[1,0.3,6]},{"type":"translation","translation":[0,5.1,6]}]}]}],
	"omero": {"channels": [{"label":"DAPI","color":"0000FF","window":{"start":5,"end":90}}, {"label":7,"active":false,"color":4}]}}`

func pyramidFiles(attributes string) map[string]string {
	return map[string]string{".zattrs": attributes, "fine/.zarray": zarray("2,9,8", ""), "coarse/.zarray": zarray("2,3,4", "")}
}

func TestPyramidMetadata(t *testing.T) {
	folder := chunkedtest.Tree(t, pyramidFiles(pyramid))
	for _, path := range []string{folder, filepath.Join(folder, ".zattrs")} {
		info := formattest.Open(t, Format, path).Info()
		if info.Spacing != [3]float64{3, 0.001, 0} || info.HasUnit != [3]bool{1: true} || info.Name != "data" {
			t.Errorf("spacing %v, units %v, name %q", info.Spacing, info.HasUnit, info.Name)
		}
		if level := info.Levels[1]; level.Scale != [3]float64{2, 3, 1} || level.Offset != [3]float64{2, 1, 0} {
			t.Errorf("level 1 is %+v", level)
		}
		want := []volume.Channel{{Name: "DAPI", Color: &[3]uint8{2: 255}, Window: &[2]float64{5, 90}}, {Name: "7", Hidden: true}}
		if !reflect.DeepEqual(info.Channels, want) {
			t.Errorf("channels %+v", info.Channels)
		}
	}
	if info := formattest.Open(t, Format, filepath.Join(folder, "coarse")).Info(); len(info.Channels) != 2 || info.Spacing[0] != 6 {
		t.Errorf("a level alone has %d channels and spacing %v", len(info.Channels), info.Spacing)
	}
	formattest.WantError(t, Format, chunkedtest.Tree(t, map[string]string{".zattrs": pyramid, "fine/.zarray": zarray("2,9,8", "")}), `level "coarse"`)
}

func TestLevelsWithoutScalesAreInferred(t *testing.T) {
	level := formattest.Open(t, Format, chunkedtest.Tree(t, map[string]string{
		".zattrs":   `{"multiscales":[{"version":"0.2","datasets":[{"path":"0"},{"path":"1"}]}]}`,
		"0/.zarray": zarray("1,1,5,101,50", ""), "1/.zarray": zarray("1,1,5,25,13", ""),
	})).Info().Levels[1]
	if level.Scale != [3]float64{4, 4, 1} || level.Offset != [3]float64{1.5, 1.5, 0} {
		t.Errorf("got %+v", level)
	}
}

func TestNamedAxesAndColour(t *testing.T) {
	for _, c := range []struct {
		shape, attributes string
		want              [5]int
		rgb               bool
	}{
		{"5,4,3", `{}`, [5]int{3, 4, 5, 1, 1}, false},
		{"5,4,3", `{"_ARRAY_DIMENSIONS":["y","x","c"]}`, [5]int{4, 5, 1, 3, 1}, true},
		{"5,4,3", `{"_ARRAY_DIMENSIONS":["time","lat","lon"]}`, [5]int{3, 4, 1, 1, 5}, false},
		{"1,1,2,3,4,5", `{}`, [5]int{5, 4, 3, 2, 1}, false},
		{"3,1,2,2", `{"omero":{"channels":[{"color":"FF0000"},{"color":"00FF00"},{"color":"0000FF"}]}}`, [5]int{2, 2, 1, 3, 1}, true},
		{"3,1,2,2", `{"omero":{"channels":[{"color":"FF0000","label":"actin"},{"color":"00FF00"},{"color":"0000FF"}]}}`, [5]int{2, 2, 1, 3, 1}, false},
	} {
		info := formattest.Open(t, Format, chunkedtest.Tree(t, map[string]string{".zarray": zarray(c.shape, ""), ".zattrs": c.attributes})).Info()
		if size := info.Size(); [5]int{size[0], size[1], size[2], len(info.Channels), info.Timepoints} != c.want || info.RGB != c.rgb {
			t.Errorf("%s %s gave %+v", c.shape, c.attributes, info)
		}
	}
	interleaved := chunkedtest.Tree(t, map[string]string{
		".zarray": zarray("1,2,3", ""), ".zattrs": `{"_ARRAY_DIMENSIONS":["y","x","c"]}`, "0.0.0": "rgbRGB",
	})
	formattest.WantVoxels(t, formattest.Open(t, Format, interleaved), []byte("rRgGbB"))
}

// withImages adds an image at each path. Image number n is n+1 voxels wide.
func withImages(files map[string]string, paths ...string) map[string]string {
	files = maps.Clone(files)
	for n, path := range paths {
		files[path+"/.zattrs"] = `{"multiscales":[{"datasets":[{"path":"0"}]}]}`
		files[path+"/0/.zarray"] = zarray("1,"+string(rune('1'+n)), "")
	}
	return files
}

func TestContainersListTheirImages(t *testing.T) {
	for name, c := range map[string]struct {
		files map[string]string
		paths []string
	}{
		"numbered series": {map[string]string{".zattrs": `{"bioformats2raw.layout":3}`}, []string{"0", "1"}},
		"listed series":   {map[string]string{".zattrs": `{"bioformats2raw.layout":3}`, "OME/.zattrs": `{"series":["b","a"]}`}, []string{"b", "a"}},
		"plate": {map[string]string{
			".zattrs":     `{"bioformats2raw.layout":3,"plate":{"wells":[{"path":"A/1"},{"path":"A/2"},{"path":"B/1"}]}}`,
			"A/1/.zattrs": `{"well":{"images":[{"path":"0"},{"path":"1"}]}}`, "B/1/.zattrs": `{"well":{"images":[{"path":"0"}]}}`,
		}, []string{"A/1/0", "A/1/1", "B/1/0"}},
		"group": {map[string]string{".zgroup": `{}`, "deep/.zgroup": `{}`, "notes/x": ""}, []string{"raw", "deep/raw"}},
		"consolidated": {map[string]string{".zgroup": `{}`, ".zmetadata": `{"metadata":{"a/.zattrs":{"multiscales":[]},
			"a/0/.zarray":{}, "b/c/.zattrs":{"multiscales":[]}}}`}, []string{"a", "b/c"}},
	} {
		folder := chunkedtest.Tree(t, withImages(c.files, c.paths...))
		_, err := formattest.TryOpen(t, Format, folder, format.Options{})
		choice, ok := errors.AsType[*format.ChoiceError](err)
		if !ok || len(choice.Choices) != len(c.paths) || choice.Choices[1].Detail != "2×1×1 uint8" {
			t.Fatalf("%s: got %v", name, err)
		}
		for n, path := range c.paths {
			for _, series := range []string{path, choice.Series(n)} {
				if source, err := formattest.TryOpen(t, Format, folder, format.Options{Series: series}); err != nil || source.Info().Size()[0] != n+1 {
					t.Errorf("%s: series %q is wrong, or %v", name, series, err)
				}
			}
		}
	}
	formattest.Open(t, Format, chunkedtest.Tree(t, withImages(map[string]string{".zattrs": `{"bioformats2raw.layout":3}`}, "0")))
	formattest.WantError(t, Format, chunkedtest.Tree(t, map[string]string{".zgroup": `{}`}), "holds no image")
}

func TestLabelImages(t *testing.T) {
	files := withImages(map[string]string{"labels/.zattrs": `{"labels":["cells"]}`}, ".", "labels/cells")
	folder := chunkedtest.Tree(t, files)
	image := formattest.Open(t, Format, folder)
	names, err := image.(volume.Labelled).LabelNames(t.Context())
	if err != nil || !slices.Equal(names, []string{"cells"}) || image.Info().Labels {
		t.Fatalf("got %v, %v", names, err)
	}
	listed, listedErr := image.(volume.Labelled).OpenLabels(t.Context(), "cells")
	chosen, chosenErr := formattest.TryOpen(t, Format, folder, format.Options{Series: "labels/cells"})
	if err := errors.Join(listedErr, chosenErr); err != nil {
		t.Fatal(err)
	}
	for _, labels := range []volume.Source{listed, chosen, formattest.Open(t, Format, filepath.Join(folder, "labels"))} {
		if info := labels.Info(); !info.Labels || info.Size()[0] != 2 {
			t.Errorf("got %+v", info)
		}
	}
}

func FuzzAttributes(f *testing.F) {
	for _, seed := range []string{
		pyramid, `{"ome":{"plate":{"wells":[{"path":"."}]},"well":{"images":[{"path":"fine"}]}}}`,
		`{"numChannels":2,"numSlices":1,"pixelWidth":2}`, `{"transform":{"axes":["x","x","y"],"scale":[1,-2,0],"translate":[1,2,3]}}`,
		`{"bioformats2raw.layout":3}`, `{"labels":["fine"]}`, `{"voxel_size":[2,3],"units":["nm"],"axis_names":["c^","y","x"]}`,
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, attributes string) {
		files := pyramidFiles(attributes)
		files["fine/.zattrs"] = attributes
		folder := chunkedtest.Tree(t, files)
		formattest.Exercise(t, Format, folder)
		formattest.Exercise(t, Format, filepath.Join(folder, "fine"))
	})
}
