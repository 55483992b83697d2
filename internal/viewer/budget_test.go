package viewer

import (
	"testing"

	"voxview/internal/device/cpu"
	"voxview/internal/vm"
	"voxview/internal/volume"
	"voxview/internal/volume/volumetest"
)

func TestACacheIsNoLargerThanItsVolumeCanUse(t *testing.T) {
	for _, c := range []struct{ edge, pages, maxSlots int }{
		// 8 + 1 bricks and 3 × (64 + 32) tiles, of which a screenful count.
		{64, minPages, (9+screenTiles)*9/8 + vm.MinSlots},
		// A page holds 512 bricks. There are 512 + 64 + 8 for those in 3D, and as many for the tiles across each axis.
		{2048, 4 * (512 + 64 + 8), 4 << 30 / (34 * 34 * 34)},
		{131072, maxPages, 4 << 30 / (34 * 34 * 34)},
	} {
		source := volumetest.Random(1, volume.Uint8, volume.Vec{1, 1, 1}, 1, 1, volumetest.Chunks(32, 32, 32))
		source.Description.Levels[0].Size = volume.Vec{c.edge, c.edge, c.edge}
		config, err := newBudget(cpu.Open(), 4<<30).divide(newVolumes(readerOf(source), nil, nil, nil), withoutResults)
		if err != nil || config.Pages != c.pages || config.Spaces != minSpaces || config.Pools[imagePool].Slots > c.maxSlots {
			t.Errorf("%d³ gets %+v, with error %v; want %d pages and at most %d slots", c.edge, config, err, c.pages, c.maxSlots)
		}
	}
}
