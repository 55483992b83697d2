//go:build !linux

package hostcache

func preferHugePages([]byte) {}
