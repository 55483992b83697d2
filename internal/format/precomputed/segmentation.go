package precomputed

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"voxview/internal/format/chunked"
	"voxview/internal/volume"
)

const maxSegmentationBlock = 512 // voxels along an axis

var errSegmentation = errors.New("its compressed segmentation is damaged or cut short")

// segmentation decodes compressed_segmentation: each block has a table of its values, and a packed index per voxel.
// Offsets count 32-bit words.
type segmentation struct {
	block      volume.Vec
	valueBytes int
}

func newSegmentation(block []int, valueBytes int) (segmentation, error) {
	if len(block) != 3 || slices.Min(block) < 1 || slices.Max(block) > maxSegmentationBlock {
		return segmentation{}, fmt.Errorf("its segmentation block size %v is not three numbers from 1 to %d", block, maxSegmentationBlock)
	}
	return segmentation{volume.Vec(block), valueBytes}, nil
}

// bound is the size of a chunk in which every voxel differs, up to the limit on any chunk.
func (s segmentation) bound(chunk chunked.PerRole) int {
	perChannel := 4 + chunk.Space().CeilDiv(s.block).Count()*(8+s.block.Count()*(4+s.valueBytes))
	return min(min(perChannel, volume.MaxChunkBytes)*chunk[chunked.C], volume.MaxChunkBytes)
}

func (s segmentation) decode(dst, encoded []byte, size chunked.PerRole) error {
	channels, space := size[chunked.C], size.Space()
	grid := space.CeilDiv(s.block)
	if len(encoded) < 4*channels {
		return errSegmentation
	}
	for channel := range channels {
		start := 4 * int(binary.LittleEndian.Uint32(encoded[4*channel:]))
		if start+8*grid.Count() > len(encoded) {
			return errSegmentation
		}
		data, out := encoded[start:], dst[channel*space.Count()*s.valueBytes:]
		for block := range (volume.Box{Max: grid}).Cells() {
			header := binary.LittleEndian.Uint64(data[8*grid.Index(block):])
			if !s.decodeBlock(out, space, volume.Block(block, s.block).Intersect(volume.Box{Max: space}), data, header) {
				return errSegmentation
			}
		}
	}
	return nil
}

func (s segmentation) decodeBlock(dst []byte, space volume.Vec, box volume.Box, data []byte, header uint64) (ok bool) {
	tableStart := 4 * int(header&0xffffff)
	bits := int(header >> 24 & 0xff)
	packedStart := 4 * int(header>>32)
	extent := box.Size()
	packedBytes := (bits*(s.block.Index(extent.Sub(volume.Vec{1, 1, 1}))+1) + 31) / 32 * 4
	validBits := bits <= 32 && bits&(bits-1) == 0 // 0 or a power of two
	if !validBits || tableStart > len(data) || bits > 0 && packedStart+packedBytes > len(data) {
		return false
	}
	table, mask := data[tableStart:], uint32(1)<<bits-1
	for z := range extent[2] {
		for y := range extent[1] {
			row := dst[space.Index(box.Min.Add(volume.Vec{0, y, z}))*s.valueBytes:]
			bit := bits * s.block.Index(volume.Vec{0, y, z})
			for x := range extent[0] {
				entry := 0
				if bits > 0 {
					word := binary.LittleEndian.Uint32(data[packedStart+4*(bit>>5):])
					entry = int(word>>(bit&31)&mask) * s.valueBytes
					bit += bits
				}
				switch {
				case entry+s.valueBytes > len(table):
					return false
				case s.valueBytes == 8:
					*(*[8]byte)(row[8*x:]) = [8]byte(table[entry:])
				default:
					*(*[4]byte)(row[4*x:]) = [4]byte(table[entry:])
				}
			}
		}
	}
	return true
}
