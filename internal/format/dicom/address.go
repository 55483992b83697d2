package dicom

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"

	"voxview/internal/format"
	"voxview/internal/store"
)

// Address implements format.Addressed. One series may hold several stacks, so a stack is known by its first frame,
// which stays as slices are added at its end.
func (s *source) Address() format.Address {
	first := s.planes[0][0]
	name := fmt.Sprintf("%q %q %q %d", first.attributes[seriesInstanceUID], first.attributes[sopInstanceUID],
		first.file.Base(), slices.Index(first.frames, first))
	digest := sha256.Sum256([]byte(name))
	return format.Address{Location: commonAncestor(s.Files()), Series: fmt.Sprintf("stack %x", digest[:6])}
}

// commonAncestor is the only file, or else the deepest folder that holds all the files.
func commonAncestor(files []store.Location) store.Location {
	ancestor := files[0]
	for _, file := range files {
		for !strings.HasPrefix(file.Key+"/", ancestor.Key+"/") && ancestor.Dir().Key != ancestor.Key {
			ancestor = ancestor.Dir()
		}
	}
	return ancestor
}
