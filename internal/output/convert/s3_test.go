package convert

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"testing"

	"voxview/internal/base/atomicfile"
	"voxview/internal/format"
	"voxview/internal/format/dataset"
	"voxview/internal/format/formattest"
	"voxview/internal/output/snapshot"
	"voxview/internal/store/storetest"
	"voxview/internal/volume"
	"voxview/internal/volume/volumetest"
)

func TestABucketIsResumedAndReplaced(t *testing.T) {
	storetest.S3(t)
	for _, version := range []int{2, 3} {
		name := fmt.Sprintf("s3://private/v%d/out.zarr", version)
		folder, err := dataset.Locate(t.Context(), name, format.Options{})
		if err != nil {
			t.Fatal(err)
		}
		source := volumetest.Random(1, volume.Uint8, volume.Vec{150, 20, 20}, 1, 1, volumetest.Chunks(16, 16, 16))
		run := func(replace bool, part Part) error {
			return convert(t.Context(), source, folder, Options{Zarr: version, Replace: replace}, part)
		}
		if err := errors.Join(run(false, Part{1, 2}), run(false, Part{})); err != nil {
			t.Fatal(err)
		}
		clear(source.Data[:len(source.Data)/2])
		if err := run(false, Part{}); !errors.Is(err, atomicfile.ErrExists) {
			t.Errorf("Zarr %d: a finished store gave %v", version, err)
		}
		if err := run(true, Part{}); err != nil {
			t.Fatal(err)
		}
		opened, err := dataset.Open(t.Context(), name, format.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if !bytes.Equal(formattest.ReadAll(t, opened, 0), source.Data) {
			t.Errorf("Zarr %d: the values differ", version)
		}
	}
}

func TestASourceInABucketIsCheckedForChanges(t *testing.T) {
	storetest.S3(t)
	const name = "s3://private/source.zarr"
	folder, err := dataset.Locate(t.Context(), name, format.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if err := convert(t.Context(), long(), folder, Options{Zarr: 2}, Part{}); err != nil {
		t.Fatal(err)
	}
	output := filepath.Join(t.TempDir(), "out.zarr")
	if err := convertWatched(t, name, output, Options{}, Part{}, nil); err != nil {
		t.Fatal(err)
	}
	rewriteFirstChunk := func() {
		if err := folder.Join("0/0/0/0/0/0").Put(t.Context(), []byte("other")); err != nil {
			t.Error(err)
		}
	}
	err = convertWatched(t, name, output, Options{Replace: true}, Part{}, rewriteFirstChunk)
	if !errors.Is(err, snapshot.ErrChanged) || !bytes.Equal(storedLevels(t, output), derivedLevels(t, long())) {
		t.Errorf("the earlier store has changed, or the error is %v", err)
	}
}
