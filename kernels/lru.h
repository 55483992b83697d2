// The LRU lists. Each is kept in order by a stable stream compaction into ages: count, sum, then scatter.
#pragma once
#include "table.h"

// Walks from an item up to the directory. An item that is no longer reached from there is freed, so none is orphaned;
// one that was used passes its stamp on, so a page is never older than what hangs from it.
FN void reviewItems(int thread) {
  if (thread >= params.Task.Count) return;
  int entry = ownerOf(thread);
  if (entry < 0) return;
  bool used = table[itemWord(thread, ITEM_STAMP)] == params.Table.Tick;
  int item = thread;
  while (item >= 0 && entry >= 0 && linkOf(entry) == item) {
    item = pageOf(entry);
    if (item >= 0) {
      if (used) markUsed(item);
      entry = ownerOf(item);
    }
  }
  if (item >= 0) table[itemWord(thread, ITEM_OWNER)] = OWNER_NONE;
}

FN int ageOf(int item) {
  int owner = ownerOf(item);
  if (owner == OWNER_HOST || table[itemWord(item, ITEM_PIN)] >= params.Task.OldestTicket) return AGE_HELD;
  if (owner == OWNER_NONE) return AGE_FREE;
  return table[itemWord(item, ITEM_STAMP)] == params.Table.Tick ? AGE_RECENT : AGE_STALE;
}

FN int blockCount() { return (params.Task.Count + SORT_BLOCK - 1) / SORT_BLOCK; }
FN int groupCount() { return (blockCount() + SORT_BLOCK - 1) / SORT_BLOCK; }
FN int blockWord(int block, int age) { return params.Table.Blocks + block * AGES + age; }
FN int groupWord(int group, int age) { return blockWord(blockCount() + group, age); }

FN void countAges(int block) {
  if (block >= blockCount()) return;
  int counts = 0;  // a byte for each age
  int end = min((block + 1) * SORT_BLOCK, params.Task.Count);
  for (int place = block * SORT_BLOCK; place < end; place++) {
    int item = table[params.Task.Order + place];
    int age = ageOf(item);
    table[itemWord(item, ITEM_AGE)] = age;
    counts += 1 << (8 * age);
  }
  for (int age = 0; age < AGES; age++) table[blockWord(block, age)] = (counts >> (8 * age)) & 255;
}

// Turns the counts of a group of blocks into offsets within the group.
FN void sumAges(int thread) {
  int group = thread / AGES;
  int age = thread % AGES;
  if (group >= groupCount()) return;
  int sum = 0;
  int end = min((group + 1) * SORT_BLOCK, blockCount());
  for (int block = group * SORT_BLOCK; block < end; block++) {
    int count = table[blockWord(block, age)];
    table[blockWord(block, age)] = sum;
    sum += count;
  }
  table[groupWord(group, age)] = sum;
}

FN void sortByAge(int block) {
  if (block >= blockCount()) return;
  int next[AGES];
  int start = 0;
  for (int age = 0; age < AGES; age++) {
    int total = 0;
    int before = 0;
    for (int group = 0; group < groupCount(); group++) {
      if (group == block / SORT_BLOCK) before = total;
      total += table[groupWord(group, age)];
    }
    next[age] = start + before + table[blockWord(block, age)];
    start += total;
    if (block == 0) table[params.Table.Report + REPORT_AGES + params.Task.List * AGES + age] = total;
  }
  int end = min((block + 1) * SORT_BLOCK, params.Task.Count);
  for (int place = block * SORT_BLOCK; place < end; place++) {
    int item = table[params.Task.Order + place];
    int age = table[itemWord(item, ITEM_AGE)];
    table[params.Task.NextOrder + next[age]] = item;
    next[age]++;
  }
}

// Evicts up to Value bricks from the end of a pool's list, and hands their slots to the host. Since a slot is out of
// the table before the host hears of it, the host may fill it from any stream.
FN void grantSlots(int thread) {
  if (thread >= params.Task.Value) return;
  int item = table[params.Task.Order + params.Task.Count - 1 - thread];
  int age = table[itemWord(item, ITEM_AGE)];
  if (age == AGE_HELD || (age != AGE_FREE && table[itemWord(item, ITEM_STAMP)] >= params.Task.KeepFrom)) return;
  evict(item, OWNER_HOST);
  table[params.Table.Report + REPORT_GRANTS + (params.Task.List - 1) * MAX_GRANTS + thread] = item - params.Task.First + 1;
}
