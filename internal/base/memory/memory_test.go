package memory

import (
	"testing"
	"testing/fstest"
)

func TestTheTightestLimitWins(t *testing.T) {
	for want, files := range map[int64]map[string]string{
		9000: {},
		4000: {"proc/self/cgroup": "0::/job/step\n", "sys/fs/cgroup/job/step/memory.max": "max\n", "sys/fs/cgroup/job/memory.max": "4000\n"},
		2000: {"proc/self/cgroup": "5:cpu:/a\n4:memory:/docker/a\n", "sys/fs/cgroup/memory/memory.limit_in_bytes": "2000\n"},
	} {
		root := fstest.MapFS{}
		for name, text := range files {
			root[name] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := limited(root, 9000); got != want {
			t.Errorf("%v: got %d, want %d", files, got, want)
		}
	}
}
