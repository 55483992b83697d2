package viewer

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"voxview/internal/device"
	"voxview/internal/format"
	"voxview/internal/format/dataset"
	"voxview/internal/scene"
	"voxview/internal/session/devices/devicetest"
	"voxview/internal/volume"
)

// petavoxels has 75 of them, at positions that single precision holds only to an eighth of a voxel.
var petavoxels = volume.Vec{1_200_003, 900_005, 70_007}

func cornerValue(p volume.Vec) byte { return byte(20 + (p[0]*7+p[1]*31+p[2]*101)%230) }

// writeSparse writes an OME-Zarr by hand, with only the chunks of level 0 that hold the last 20 voxels on each axis.
func writeSparse(t *testing.T) string {
	folder := filepath.Join(t.TempDir(), "sparse.ome.zarr")
	write := func(name string, data []byte) {
		name = filepath.Join(folder, name)
		if err := os.MkdirAll(filepath.Dir(name), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(name, data, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	var levels []string
	for level := range 17 {
		scale := 1 << level
		size := petavoxels.CeilDiv(volume.Vec{scale, scale, scale})
		levels = append(levels, fmt.Sprintf(`{"path":"%d","coordinateTransformations":[{"type":"scale","scale":[%[2]d,%[2]d,%[2]d]}]}`, level, scale))
		write(fmt.Sprint(level, "/.zarray"), fmt.Appendf(nil, `{"zarr_format":2,"shape":[%d,%d,%d],"chunks":[32,32,32],"dtype":"|u1",
			"compressor":null,"filters":null,"fill_value":0,"order":"C"}`, size[2], size[1], size[0]))
	}
	write(".zgroup", []byte(`{"zarr_format":2}`))
	write(".zattrs", []byte(`{"multiscales":[{"version":"0.4","axes":[{"name":"z","type":"space"},{"name":"y","type":"space"},
		{"name":"x","type":"space"}],"datasets":[`+strings.Join(levels, ",")+`]}]}`))
	chunk := volume.Vec{32, 32, 32}
	for index := range (volume.Box{Min: petavoxels.Sub(volume.Vec{20, 20, 20}), Max: petavoxels}).Blocks(chunk).Cells() {
		var data []byte
		for p := range volume.Block(index, chunk).Cells() {
			data = append(data, cornerValue(p))
		}
		write(fmt.Sprintf("0/%d.%d.%d", index[2], index[1], index[0]), data)
	}
	return folder
}

func TestTheFarCornerOfPetavoxelsIsVoxelExact(t *testing.T) {
	t.Parallel()
	source, err := dataset.Open(t.Context(), writeSparse(t), format.Options{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { source.Close() })
	// Both views show the last 16×16 voxels of the last plane and a margin beyond, with a pixel's centre on each voxel's.
	const zoom, edge = 5, 20
	last := petavoxels.Sub(volume.Vec{1, 1, 1})
	target := scene.Point{float64(last[0]) - 5.5, float64(last[1]) - 5.5, float64(last[2])}
	slice := viewOf(petavoxels, scene.Slice, "gray")
	slice.Width, slice.Height, slice.Scene.Level = zoom*edge, zoom*edge, scene.AutoLevel
	slice.Scene.Plane.Target, slice.Scene.Plane.Zoom, slice.Scene.Channels[0].Window = target, zoom, [2]float64{0, 255}
	solid := slice
	solid.Scene.Mode, solid.Scene.Step = scene.MIP, 0.25
	solid.Scene.Camera = scene.Camera{
		Eye: scene.Point{target[0], target[1], target[2] - edge/2}, Target: target, Up: scene.Point{0, -1, 0}, FOV: 90, Orthographic: true,
	}
	devicetest.Each(t, func(t *testing.T, dev device.Device) {
		v := open(t, dev, source, Options{})
		for _, view := range []View{slice, solid} {
			picture, depth := finish(t, v, view), 0
			if view.Scene.Mode == scene.MIP {
				depth = edge / 2
			}
			for cell := range (volume.Box{Max: volume.Vec{edge, edge, 1}}).Cells() {
				p, want := last.Add(cell).Sub(volume.Vec{15, 15, 0}), 0
				inside := cell[0] < 16 && cell[1] < 16
				// The rays start on a voxel's centre, and so meet each of the 11 centres on their way.
				for z := last[2]; inside && z >= last[2]-depth; z-- {
					want = max(want, int(cornerValue(volume.Vec{p[0], p[1], z})))
				}
				if got := int(picture.RGBAAt(zoom*cell[0]+zoom/2, zoom*cell[1]+zoom/2).R); got < want-1 || got > want+1 {
					t.Fatalf("%s: voxel %v shows %d; want %d", view.Scene.Mode, p, got, want)
				}
			}
		}
		point, found, err := v.Pick(t.Context(), slice, zoom*15+zoom/2, zoom*15+zoom/2)
		for axis := range point {
			if off := point[axis] - float64(last[axis]); err != nil || !found || max(off, -off) > 1e-3 {
				t.Errorf("the last voxel is picked at %v, %v", point, err)
			}
		}
	})
}
