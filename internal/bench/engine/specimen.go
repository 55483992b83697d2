package engine

import (
	"context"
	"math"
	"math/rand/v2"
	"runtime/debug"
	"slices"

	"voxview/internal/bench"
	"voxview/internal/volume"
	"voxview/internal/volume/block"
)

// lightSheet names a specimen of the size of the paper's third dataset.
const lightSheet = "generated light sheet"

// specimen is like a microscope's stack, and quick to make: 16-bit blobs under a camera's noise, so that no brick is
// empty and chunks compress only as well as real ones.
type specimen struct {
	info  volume.Info
	wave  [512]int32
	noise []uint16
}

func newSpecimen(size volume.Vec) *specimen {
	s := &specimen{noise: make([]uint16, 1<<20), info: volume.Info{
		Format: "generated", Name: "specimen", DType: volume.Uint16, Channels: make([]volume.Channel, 1), Timepoints: 1,
	}}
	chunk := volume.ChunkShape{Size: volume.Vec{64, 64, 64}, Channels: 1, Timepoints: 1}
	for scale := 1.0; ; scale *= 2 {
		s.info.Levels = append(s.info.Levels, volume.NewLevel(size, [3]float64{scale, scale, scale}, chunk))
		if slices.Max(size[:]) <= 32 {
			break
		}
		size = size.CeilDiv(volume.Vec{2, 2, 2})
	}
	for i := range s.wave {
		s.wave[i] = int32(1000 * math.Sin(2*math.Pi*float64(i)/float64(len(s.wave))))
	}
	random := rand.New(rand.NewPCG(1, 1))
	for i := range s.noise {
		s.noise[i] = uint16(100 + 6*random.NormFloat64())
	}
	return s
}

func (s *specimen) Info() *volume.Info { return &s.info }
func (s *specimen) Close() error       { return nil }

func (s *specimen) ReadChunk(_ context.Context, id volume.ChunkID, dst []byte) (bool, error) {
	box, values := volume.Block(id.Index, s.info.Levels[id.Level].Chunk.Size), block.Values[uint16](dst)
	wave := func(at int) int32 { return s.wave[at<<id.Level%len(s.wave)] }
	for z := box.Min[2]; z < box.Max[2]; z++ {
		for y := box.Min[1]; y < box.Max[1]; y++ {
			// Large primes start each row at an unrelated place in the noise.
			noise := s.noise[(box.Min[0]+y*7919+z*104729)%(len(s.noise)-64):]
			across := wave(3*y+z) + wave(2*z) - 1200
			for i := range values[:64] {
				values[i] = noise[i] + uint16(max(across+wave(3*(box.Min[0]+i)+y), 0))
			}
			values = values[64:]
		}
	}
	return false, nil
}

// namedOrSpecimen returns the name that it is given. Without one, it stores a generated cube of at least some bytes in
// a temporary folder, which remove deletes.
func namedOrSpecimen(ctx context.Context, name string, bytes int64) (_ string, remove func(), err error) {
	if name != "" {
		return name, func() {}, nil
	}
	name, remove, err = bench.TemporaryStore("specimen.ome.zarr")
	if err != nil {
		return "", nil, err
	}
	edge := int(math.Ceil(math.Cbrt(float64(bytes)/2)/64-1e-9)) * 64
	if err := bench.WriteStore(ctx, name, newSpecimen(volume.Vec{edge, edge, edge})); err != nil {
		remove()
		return "", nil, err
	}
	debug.FreeOSMemory() // or the conversion's buffers would count as the benchmark's resident memory
	return name, remove, nil
}
