// A driver for sdsl-lite, the peer of the comparison.
//
//   sdsl build plain|rrr TEXT INDEX    builds and stores an FM-index
//   sdsl serve KIND FILE               answers timed requests
//
// KIND is plain or rrr for a stored index, and bytes or words for a wavelet tree
// that it builds from FILE. Serving, it prints the structure's size, and then
// for each line "OPERATION QUERIES" the nanoseconds taken and a digest of the
// answers. queries.go describes the query files and the digest.
#include <chrono>
#include <fstream>
#include <iostream>
#include <sdsl/suffix_arrays.hpp>
#include <sdsl/wavelet_trees.hpp>

using namespace sdsl;
using std::string;
using Clock = std::chrono::steady_clock;

using Plain = csa_wt<wt_huff<bit_vector, rank_support_v<>, select_support_scan<1>, select_support_scan<0>>, 32, 64>;
using Rrr = csa_wt<wt_huff<rrr_vector<127>>, 32, 64>;

constexpr size_t patternLength = 20, extractLength = 512;

template <class T>
std::vector<T> readAll(const string& path) {
  std::ifstream file(path, std::ios::binary | std::ios::ate);
  if (!file) throw std::runtime_error("cannot read " + path);
  std::vector<T> all(file.tellg() / sizeof(T));
  file.seekg(0).read(reinterpret_cast<char*>(all.data()), all.size() * sizeof(T));
  return all;
}

uint64_t mix(uint64_t digest, uint64_t answer) { return digest * 1000003 + answer; }

// Temporary files go beside the index: sdsl's files in memory are much slower.
template <class Index>
bool build(const string& text, const string& out) {
  Index index;
  cache_config temporaries(true, util::dirname(out));
  construct(index, text, temporaries, 1);
  return store_to_file(index, out);
}

template <class Index>
uint64_t search(const Index& index, const string& operation, const std::vector<uint8_t>& queries) {
  uint64_t digest = 0;
  if (operation == "extract") {
    uint8_t text[extractLength];
    auto starts = reinterpret_cast<const uint64_t*>(queries.data());
    for (size_t i = 0; i < queries.size() / 8; i++) {
      extract(index, starts[i], starts[i] + extractLength - 1, text);
      uint64_t sum = 0;
      for (size_t j = 0; j < extractLength; j++) sum += text[j] * (j + 1);
      digest = mix(digest, sum);
    }
    return digest;
  }
  const bool counting = operation == "count";
  for (auto p = queries.begin(); p != queries.end(); p += patternLength) {
    uint64_t answer = 0;
    if (counting) {
      answer = count(index, p, p + patternLength);
    } else {
      for (uint64_t position : locate(index, p, p + patternLength)) answer += position + 1;
    }
    digest = mix(digest, answer);
  }
  return digest;
}

struct Query {
  uint64_t symbol, number;
};

// Clearing a bit of each query by the previous answer makes the time a latency.
template <class Answer>
uint64_t ask(const std::vector<uint8_t>& bytes, bool dependent, Answer answer) {
  auto queries = reinterpret_cast<const Query*>(bytes.data());
  const size_t n = bytes.size() / sizeof(Query);
  uint64_t digest = 0;
  if (dependent) {
    for (uint64_t i = 0, previous = 0; i < n; i++) {
      previous = answer(queries[i].symbol, queries[i].number & ~(previous & 1));
      digest = mix(digest, previous);
    }
  } else {
    for (size_t i = 0; i < n; i++) digest = mix(digest, answer(queries[i].symbol, queries[i].number));
  }
  return digest;
}

template <class Tree>
uint64_t query(const Tree& tree, const string& operation, const std::vector<uint8_t>& queries) {
  if (operation == "access") return ask(queries, true, [&](uint64_t, uint64_t i) { return tree[i]; });
  if (operation == "select") return ask(queries, true, [&](uint64_t c, uint64_t k) { return tree.select(k + 1, c); });
  return ask(queries, operation == "rank", [&](uint64_t c, uint64_t i) { return tree.rank(i, c); });
}

template <class Structure, class Run>
bool serve(const Structure& structure, Run run) {
  std::cout << size_in_bytes(structure) << std::endl;
  for (string operation, path; std::cin >> operation >> std::ws && std::getline(std::cin, path);) {
    const auto queries = readAll<uint8_t>(path);
    const auto start = Clock::now();
    const uint64_t digest = run(structure, operation, queries);
    std::cout << std::chrono::nanoseconds(Clock::now() - start).count() << ' ' << digest << std::endl;
  }
  return true;
}

template <class Index>
bool serveIndex(const string& path) {
  Index index;
  return load_from_file(index, path) && serve(index, search<Index>);
}

template <class Tree>
bool serveTree(const string& path, uint8_t symbolBytes) {
  Tree tree;
  cache_config temporaries(true, "@");
  construct(tree, path, temporaries, symbolBytes);
  return serve(tree, query<Tree>);
}

bool run(const std::vector<string>& args) {
  if (args.size() == 4 && args[0] == "build") {
    return args[1] == "rrr" ? build<Rrr>(args[2], args[3]) : build<Plain>(args[2], args[3]);
  }
  if (args.size() != 3 || args[0] != "serve") return false;
  if (args[1] == "plain") return serveIndex<Plain>(args[2]);
  if (args[1] == "rrr") return serveIndex<Rrr>(args[2]);
  if (args[1] == "bytes") return serveTree<wt_huff<>>(args[2], 1);
  return args[1] == "words" && serveTree<wt_huff_int<>>(args[2], 4);
}

int main(int argc, char** argv) {
  if (run({argv + 1, argv + argc})) return 0;
  std::cerr << "sdsl driver: wrong arguments, or a file that cannot be used\n";
  return 2;
}
