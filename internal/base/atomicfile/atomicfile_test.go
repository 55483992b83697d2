package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"
)

func TestANameHoldsOldOrNewContent(t *testing.T) {
	dir := t.TempDir()
	name, broken := filepath.Join(dir, "out"), errors.New("broken")
	for _, step := range []struct {
		content       string
		replace       bool
		fail, wantErr error
		want          string
	}{
		{"first", false, nil, nil, "first"},
		{"second", false, nil, ErrExists, "first"},
		{"third", true, broken, broken, "first"},
		{"fourth", true, nil, nil, "fourth"},
	} {
		err := Write(name, step.replace, func(out io.Writer) error {
			_, err := io.WriteString(out, step.content)
			return errors.Join(err, step.fail)
		})
		content, _ := os.ReadFile(name)
		entries, _ := os.ReadDir(dir)
		if !errors.Is(err, step.wantErr) || string(content) != step.want || len(entries) != 1 {
			t.Errorf("%s: error %v, content %q, %d files", step.content, err, content, len(entries))
		}
	}
}

func TestAFileThatAppearsMeanwhileIsKept(t *testing.T) {
	name := filepath.Join(t.TempDir(), "out")
	err := Write(name, false, func(io.Writer) error { return os.WriteFile(name, []byte("theirs"), 0o600) })
	if content, _ := os.ReadFile(name); !errors.Is(err, ErrExists) || string(content) != "theirs" {
		t.Errorf("error %v, content %q", err, content)
	}
}
