//go:build unix

package slurm

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// submitted returns the arguments that a stand-in for sbatch gets for the parts and for the finishing job, without
// those that are always the same.
func submitted(t *testing.T, answer string, words ...string) (parts, finishing string) {
	t.Helper()
	folder := t.TempDir()
	script := "#!/bin/sh\ncat >/dev/null\nshift 4\necho \"$SBATCH_ARRAY_INX$*\" >>calls\necho '" + answer + "'\n"
	if err := os.WriteFile(filepath.Join(folder, "sbatch"), []byte(script), 0o700); err != nil {
		t.Fatal(err)
	}
	t.Chdir(folder)
	t.Setenv("PATH", folder+string(os.PathListSeparator)+os.Getenv("PATH"))
	t.Setenv("SBATCH_ARRAY_INX", "0-99")
	options, err := ParseOptions(words, 8)
	if err != nil {
		t.Fatal(err)
	}
	if _, _, err := Submit(t.Context(), Work{Name: "test", Command: []string{"true"}, Parts: 5, Options: options}); err != nil {
		t.Fatal(err)
	}
	calls, err := os.ReadFile("calls")
	if err != nil {
		t.Fatal(err)
	}
	parts, finishing, _ = strings.Cut(strings.TrimSpace(string(calls)), "\n")
	return parts, strings.TrimPrefix(finishing, "--dependency=afterok:7 --kill-on-invalid-dep=yes")
}

func TestOptionsGoToTheJobsThatTheySuit(t *testing.T) {
	for _, c := range []struct{ words, answer, parts, finishing string }{
		{"--array=0-7%2", "7", "--array=0-4%2", ""},
		{"--arr 1-8%3 -p long", "7", "--array=0-4%3 -p long", " -p long"},
		{"-Ha%4 --exclusive", "7", "--array=0-4%4 -H --exclusive", " -H --exclusive"},
		{"-a 0-7", "7", "--array=0-4", ""},
		{"--dependency=afterok:3 --time=5", "7", "--array=0-4 --dependency=afterok:3 --time=5", " --time=5"},
		{"-d singleton --deadline=noon", "7", "--array=0-4 -d singleton --deadline=noon", " --deadline=noon"},
		{"-M east,west", "7;west", "--array=0-4 -M east,west", " --clusters=west"},
		{"-Jarray --account=a", "7", "--array=0-4 -Jarray --account=a", " -Jarray --account=a"},
	} {
		parts, finishing := submitted(t, c.answer, strings.Fields(c.words)...)
		if parts != c.parts || finishing != c.finishing {
			t.Errorf("%s: the parts got %q, and the finishing job %q", c.words, parts, finishing)
		}
	}
}

func TestOptionsThatWouldBreakTheJobsAreRefused(t *testing.T) {
	for words, want := range map[string]string{
		"--array=0-3":    "makes the array itself",
		"--array=0-7:2":  "makes the array itself",
		"--array=0-7%0":  "makes the array itself",
		"-a":             "makes the array itself",
		"--wrap=date":    "scripts itself",
		"--test-only":    "submits nothing",
		"-vQ":            "job's number",
		"job.sh":         "no option",
		"--hold job.sh":  "no option",
		"-p long : -N 2": "no option",
	} {
		if _, err := ParseOptions(strings.Fields(words), 8); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", words, err)
		}
	}
}

func TestAFoldersNameIsNoPatternInALogsPath(t *testing.T) {
	for _, c := range []struct{ folder, words, want string }{
		{"/data/50%j", "", "--output=/data/50%%j/v-%j.out"},
		{"/data/50%j", "-o %a.log --err=/tmp/%j", "--output=/data/50%%j/%a.log --error=/tmp/%j"},
		{"/data", "--chdir=logs%x", "--output=/data/logs%%x/v-%j.out"},
		{`/data/a\b%`, "-olog", `--output=/data/a\\b%/log`},
	} {
		options, err := ParseOptions(strings.Fields(c.words), 8)
		if got := strings.Join(options.logOptions(c.folder, "v-%j.out"), " "); err != nil || got != c.want {
			t.Errorf("%s in %s: got %s, error %v", c.words, c.folder, got, err)
		}
	}
}
