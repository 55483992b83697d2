package chunked

import (
	"context"

	"voxview/internal/codec"
	"voxview/internal/store"
)

// IndexCacheBytes is how much of its shard indexes an open dataset keeps.
const IndexCacheBytes = 64 << 20

// pooledBytes caps the memory that is set aside before an object's size is known.
const pooledBytes = 64 << 20

// ReadObject reads a whole object of at most limit bytes into a buffer, which the caller must release.
func ReadObject(ctx context.Context, object store.Location, limit int) (*codec.Buffer, error) {
	buffer := codec.GetBuffer(min(limit, pooledBytes))
	var err error
	if buffer.Bytes, err = object.ReadAll(ctx, buffer.Bytes, int64(limit)); err != nil {
		buffer.Release()
		return nil, err
	}
	return buffer, nil
}
