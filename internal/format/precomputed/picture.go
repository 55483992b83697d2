package precomputed

import (
	"fmt"

	"voxview/internal/format/chunked"
	"voxview/internal/format/picture"
)

// decodePicture reads a JPEG or PNG picture of any width whose rows, end to end, are the chunk's voxels.
func decodePicture(dst, encoded []byte, size chunked.PerRole) error {
	header, err := picture.ReadHeader(encoded)
	switch {
	case err != nil:
		return err
	case header.Width*header.Height != size.Space().Count():
		return fmt.Errorf("its picture of %d×%d does not hold %v voxels", header.Width, header.Height, size.Space())
	case header.Channels != size[chunked.C] || header.Bytes() != len(dst) || header.Palette() != nil:
		return fmt.Errorf("its picture does not have %d channels of %d bits", size[chunked.C], 8*len(dst)/size.Count())
	}
	return header.Decode(dst, encoded)
}
