// Handles for sums of coordinates.
#include "distribution/sums/sums.hpp"

#include "handle.hpp"

int ncg_sums(const ncg_dist* dist, int groups, const int* group, const double* weights,
             ncg_dist** sums) {
  return ncg::capi::made(sums, [&] {
    ncg::capi::required(dist, "dist");
    return ncg::capi::derived(
        *dist, ncg::sums(dist->distribution, groups, ncg::capi::required(group, "group"), weights));
  });
}

int ncg_create_quadratic_form(int terms, const double* weights, const double* df, const double* ncp,
                              double normal_sd, ncg_dist** dist) {
  return ncg::capi::made(dist, [&] {
    return ncg_dist{
        ncg::quadratic_form(terms, ncg::capi::required(weights, "weights"), df, ncp, normal_sd),
        {}};
  });
}
