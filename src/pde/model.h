/* The equation
 *
 *     du/dt - div(diffusion grad u) + velocity . grad u + reaction u = source
 *
 * and what is asked of it, checked and ready to solve. A sample's point holds the parameters'
 * draws and then the terms of each field in turn.
 */
#ifndef AMLMC_PDE_MODEL_H
#define AMLMC_PDE_MODEL_H

#include "mesh/mesh.h"
#include "ode/model.h"
#include "random/field.h"

struct pde_field {
    const char *name;
    expr_id variable; /* of kind EXPR_FIELD */
    struct field_law law;
};

#define PDE_ALL SIZE_MAX

enum pde_condition_kind { PDE_VALUE, PDE_FLUX, PDE_TRANSFER };

struct pde_condition {
    size_t part; /* of the mesh, or PDE_ALL for the exterior facets that no other entry names */
    enum pde_condition_kind kind;
    expr_id data; /* the value, the flux, or the transfer coefficient */
    expr_id ambient;
    struct place place;
};

enum pde_support_kind { PDE_DOMAIN, PDE_BOX, PDE_PART, PDE_POINT };

struct pde_support {
    enum pde_support_kind kind;
    size_t part;            /* a region, a boundary part, or PDE_ALL for the whole boundary */
    double low[2], high[2]; /* a box; a point is `low` */
};

/* The functional is `expression` integrated over the support or taken at its point; with
 * `is_outflow`, the flux through a boundary part. An event is the time at which `condition`,
 * an expression of `functional`, time and parameters, changes sign. */
struct pde_quantity {
    const char *name;
    expr_id expression;
    struct pde_support support;
    bool is_outflow;
    double at; /* parabolic, and not an event */
    bool is_event;
    expr_id functional; /* a variable of kind EXPR_STATE */
    expr_id condition;
    struct crossing crossing;
    struct place place;
};

enum pde_stabilisation { STABILISATION_DEFAULT, STABILISATION_NONE, STABILISATION_SUPG };

struct pde_model {
    struct expr_graph *graph;
    struct parameters parameters;
    size_t field_count;
    const struct pde_field *fields;
    expr_id position[2], time, solution; /* the variables x, y, t and u */

    struct mesh mesh;
    size_t box_cells[2]; /* of an interval or a rectangle; 0 for a Gmsh mesh */
    expr_id diffusion, velocity[2], reaction, source;
    size_t condition_count;
    const struct pde_condition *conditions; /* in the file's order */
    size_t quantity_count;
    const struct pde_quantity *quantities;

    bool is_parabolic;
    double start, end;
    expr_id initial;
    size_t steps; /* or 0 to choose */
    enum scheme_kind scheme;

    size_t degree; /* 1, 2, or 0 to choose */
    enum pde_stabilisation stabilisation;
    struct refiner refiner;
    bool as_paper; /* P1, unstabilised */
    struct place place, diffusion_place;
};

#endif
