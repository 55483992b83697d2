package filter

import (
	"bytes"
	"testing"

	"voxview/internal/device/cpu"
	"voxview/internal/hostcache"
	"voxview/internal/hostcache/voxels"
	"voxview/internal/volume"
	"voxview/internal/volume/volumetest"
)

func TestAPreviewComputesAgainOnlyWhatItHasNoRoomFor(t *testing.T) {
	size := volume.Vec{70, 60, 50}
	source := volumetest.Random(8, volume.Uint8, size, 1, 1, volumetest.Chunks(16, 16, 16))
	clear(source.From(volume.Vec{0, 0, 28}, 0, 0)) // the last pieces are uniform
	for _, chain := range []string{"gaussian:1", "components:1,60"} {
		want := readAll(t, open(t, cpu.Open(), source, chain, Options{Floats: true}))
		for _, roomForAll := range []bool{true, false} {
			preview, err := OpenPreview(cpu.Open(), voxels.NewReader(source, hostcache.New(8<<10)), mustParse(t, chain), 4*small, nil)
			if err != nil {
				t.Fatal(err)
			}
			t.Cleanup(func() { preview.Close() })
			if !roomForAll {
				preview.pieces.maxSlots = 2
			}
			var reads [2]int64
			for round := range reads {
				before, got := source.Reads.Load(), make([]byte, len(want))
				err := voxels.NewStreamingReader(preview, 0).ReadAll(t.Context(), volume.Region{Box: volume.Box{Max: size}}, got)
				if err != nil || !bytes.Equal(got, want) {
					t.Fatalf("%s: round %d differs from the result; error %v", chain, round, err)
				}
				reads[round] = source.Reads.Load() - before
			}
			if roomForAll != (reads[1] == 0) {
				t.Errorf("%s, with room for all pieces %t: the two rounds read %v chunks", chain, roomForAll, reads)
			}
		}
	}
}
