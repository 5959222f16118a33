/* Gauss's rules on the segment, and on the triangle those of D. A. Dunavant, "High degree efficient
 * symmetrical Gaussian quadrature rules for the triangle" (1985). A rule is a few orbits: a point
 * with all the permutations of its barycentric coordinates. */
#include "pde/cubature.h"

#include "base/arena.h"

struct orbit {
    size_t dimension, degree; /* of the rule that it belongs to */
    size_t points;
    double weight;
    double a, b; /* the first coordinates; the last makes the sum 1 */
};

static const struct orbit orbits[] = {
    {0, 9, 1, 1, 1, 0},
    {1, 1, 1, 1, 0.5, 0.5},
    {1, 3, 2, 0.5, 0.21132486540518712, 0.78867513459481288},
    {1, 5, 1, 4.0 / 9, 0.5, 0.5},
    {1, 5, 2, 5.0 / 18, 0.11270166537925831, 0.88729833462074169},
    {1, 7, 2, 0.32607257743127307, 0.33000947820757187, 0.66999052179242813},
    {1, 7, 2, 0.17392742256872693, 0.06943184420297371, 0.93056815579702629},
    {1, 9, 1, 64.0 / 225, 0.5, 0.5},
    {1, 9, 2, 0.23931433524968323, 0.23076534494715845, 0.76923465505284155},
    {1, 9, 2, 0.11846344252809454, 0.04691007703066800, 0.95308992296933200},
    {2, 1, 1, 1, 1.0 / 3, 1.0 / 3},
    {2, 2, 3, 1.0 / 3, 1.0 / 6, 1.0 / 6},
    {2, 4, 3, 0.223381589678011, 0.445948490915965, 0.445948490915965},
    {2, 4, 3, 0.109951743655322, 0.091576213509771, 0.091576213509771},
    {2, 5, 1, 0.225, 1.0 / 3, 1.0 / 3},
    {2, 5, 3, 0.132394152788506, 0.470142064105115, 0.470142064105115},
    {2, 5, 3, 0.125939180544827, 0.101286507323456, 0.101286507323456},
    {2, 6, 3, 0.116786275726379, 0.249286745170910, 0.249286745170910},
    {2, 6, 3, 0.050844906370207, 0.063089014491502, 0.063089014491502},
    {2, 6, 6, 0.082851075618374, 0.053145049844817, 0.310352451033784},
    {2, 8, 1, 0.144315607677787, 1.0 / 3, 1.0 / 3},
    {2, 8, 3, 0.095091634267285, 0.459292588292723, 0.459292588292723},
    {2, 8, 3, 0.103217370534718, 0.170569307751760, 0.170569307751760},
    {2, 8, 3, 0.032458497623198, 0.050547228317031, 0.050547228317031},
    {2, 8, 6, 0.027230314174435, 0.008394777409958, 0.263112829634638},
};

/* The rotations of the coordinates, and then their reflections. */
static void add_orbit(struct cubature *rule, const struct orbit *orbit)
{
    const double coordinates[3] = {orbit->a, orbit->b, 1 - orbit->a - orbit->b};
    const size_t corners = orbit->dimension + 1;
    for (size_t i = 0; i < orbit->points; i++) {
        for (size_t k = 0; k < corners; k++) {
            const size_t source = i < corners ? i + k : i - k;
            rule->barycentric[rule->count][k] = coordinates[source % corners];
        }
        rule->weights[rule->count++] = orbit->weight;
    }
}

struct cubature cubature_of_degree(size_t dimension, size_t degree)
{
    struct cubature rule = {0};
    size_t exactness = 0;
    for (size_t i = 0; i < COUNT_OF(orbits); i++) {
        if (orbits[i].dimension != dimension) {
            continue;
        }
        if (orbits[i].degree > exactness) {
            if (rule.count > 0 && exactness >= degree) {
                break;
            }
            rule.count = 0;
            exactness = orbits[i].degree;
        }
        add_orbit(&rule, &orbits[i]);
    }
    return rule;
}
