package opengl

import (
	"bytes"
	"math/rand/v2"
	"testing"

	"voxview/internal/device"
	"voxview/internal/volume"
)

func TestEachVoxelGetsTheNeighboursThatSamplesUse(t *testing.T) {
	for _, format := range []device.Format{device.Uint8, device.Uint16} {
		for _, size := range []volume.Vec{{34, 34, 34}, {130, 130, 1}, {66, 66, 3}, {7, 5, 3}, {2, 2, 2}, {1, 1, 1}} {
			shape, width := device.PoolShape{Format: format, Slot: size, Expanded: true}, format.Size()
			voxels := make([]byte, shape.SlotBytes())
			_, _ = rand.NewChaCha8([32]byte{}).Read(voxels)
			// A slot of 8-bit cubes may start in the middle of a vector.
			room := make([]byte, cubeBytes(shape)+16*width)
			cubes := room[8*width:][:cubeBytes(shape)]
			expand(cubes, voxels, shape)
			if rest := append(room[:8*width:8*width], room[8*width+len(cubes):]...); !bytes.Equal(rest, make([]byte, len(rest))) {
				t.Fatalf("%v: the slots beside it were written", shape)
			}
			for voxel := range (volume.Box{Max: size}).Cells() {
				cube := volume.Vec{2, 2, 2}
				if voxel[0] == size[0]-1 || voxel[1] == size[1]-1 {
					cube = volume.Vec{1, 1, 1}
				}
				for corner := range (volume.Box{Max: cube.Min(size.Sub(voxel))}).Cells() {
					got := cubes[(8*size.Index(voxel)+(volume.Vec{2, 2, 2}).Index(corner))*width:][:width]
					if want := voxels[size.Index(voxel.Add(corner))*width:][:width]; !bytes.Equal(got, want) {
						t.Fatalf("%v: corner %v of %v is %v, want %v", shape, corner, voxel, got, want)
					}
				}
			}
		}
	}
}

func BenchmarkUploadCubes(b *testing.B) {
	dev, err := Open()
	if err != nil {
		b.Fatal(err)
	}
	defer dev.Close()
	for name, format := range map[string]device.Format{"uint8": device.Uint8, "uint16": device.Uint16} {
		b.Run(name, func(b *testing.B) {
			pool, err := dev.NewPool(device.PoolShape{Format: format, Slot: volume.Vec{34, 34, 34}, Slots: 512, Expanded: true})
			if err != nil {
				b.Fatal(err)
			}
			defer pool.Free()
			stream, err := dev.NewStream(device.Urgent)
			if err != nil {
				b.Fatal(err)
			}
			defer stream.Close()
			voxels := make([]byte, pool.Shape().SlotBytes())
			for b.Loop() {
				for slot := range pool.Shape().Slots {
					stream.Upload(pool, slot, voxels)
				}
				if err := stream.Fence().Wait(); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(b.Elapsed().Seconds()*1e6/float64(b.N*pool.Shape().Slots), "µs/brick")
		})
	}
}
