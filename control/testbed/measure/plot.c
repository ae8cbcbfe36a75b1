#include "control/testbed/measure/plot.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "control/common/base/text.h"

enum {
    WIDTH = 900,
    HEIGHT = 420,
    LEFT = 64,
    RIGHT = 620,
    TOP = 44,
    BOTTOM = 350,
    LEGEND_LINE = 20
};

/* Okabe and Ito's, which most colour-blind readers can tell apart. */
static const char *const colours[] = {"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                      "#e69f00", "#56b4e9", "#000000"};

struct axes {
    double x_least, x_most; /* exponents of ten, or indexes */
    double y_step, y_most;
};

struct plot_line *plot_line(struct pool *pool, struct plot *plot, const char *name)
{
    if (!plot->lines.count || strcmp(VECTOR_LAST(plot->lines)->name, name) != 0)
        VECTOR_PUSH(pool, plot->lines, {.name = name});
    return VECTOR_LAST(plot->lines);
}

static double x_value(const struct plot *plot, double x)
{
    return plot->categories.count ? x : log10(fmax(x, 1e-3));
}

static struct axes choose_axes(const struct plot *plot)
{
    struct axes axes = {INFINITY, -INFINITY, 0, 1e-9};

    VECTOR_EACH (line, plot->lines) {
        VECTOR_EACH (point, line->points) {
            axes.x_least = fmin(axes.x_least, floor(x_value(plot, point->x)));
            axes.x_most = fmax(axes.x_most, ceil(x_value(plot, point->x)));
            axes.y_most = fmax(axes.y_most, point->y);
        }
    }
    axes.x_least = isfinite(axes.x_least) ? axes.x_least : 0;
    axes.x_most = fmax(axes.x_most, axes.x_least + 1);
    axes.y_step = pow(10, floor(log10(axes.y_most / 2)));
    axes.y_step *= axes.y_most / axes.y_step > 10 ? 5 : axes.y_most / axes.y_step > 5 ? 2 : 1;
    axes.y_most = ceil(axes.y_most / axes.y_step - 1e-9) * axes.y_step;
    return axes;
}

static double x_pixel(const struct axes *axes, double value)
{
    return LEFT + (RIGHT - LEFT) * (value - axes->x_least) / (axes->x_most - axes->x_least);
}

static double y_pixel(const struct axes *axes, double value)
{
    return BOTTOM - (BOTTOM - TOP) * value / axes->y_most;
}

static void print_text(FILE *out, double x, double y, const char *attributes, const char *text)
{
    fprintf(out, "<text x=\"%.1f\" y=\"%.1f\" %s>", x, y, attributes);
    for (; *text; text++) {
        if (strchr("<>&", *text))
            fprintf(out, "&#%d;", *text);
        else
            fputc((unsigned char)*text < ' ' ? ' ' : *text, out);
    }
    fputs("</text>\n", out);
}

static void print_axes(FILE *out, const struct plot *plot, const struct axes *axes)
{
    char number[32];

    for (int tick = (int)axes->x_least; tick <= (int)axes->x_most; tick++) {
        bool is_named = (uint32_t)tick < plot->categories.count;

        snprintf(number, sizeof number, "%.9g", pow(10, tick));
        fprintf(out, "<path d=\"M%.1f %dV%d\" stroke=\"#ddd\"/>\n", x_pixel(axes, tick), TOP,
                BOTTOM);
        if (is_named || !plot->categories.count)
            print_text(out, x_pixel(axes, tick), BOTTOM + 18, "text-anchor=\"middle\"",
                       is_named ? plot->categories.items[tick] : number);
    }
    for (int tick = 0; tick <= lround(axes->y_most / axes->y_step); tick++) {
        double y = y_pixel(axes, tick * axes->y_step);

        snprintf(number, sizeof number, "%g", tick * axes->y_step);
        fprintf(out, "<path d=\"M%d %.1fH%d\" stroke=\"#ddd\"/>\n", LEFT, y, RIGHT);
        print_text(out, LEFT - 8, y + 4, "text-anchor=\"end\"", number);
    }
    print_text(out, LEFT, 26, "font-size=\"16\" font-weight=\"bold\"", plot->title);
    print_text(out, (LEFT + RIGHT) / 2.0, BOTTOM + 38, "text-anchor=\"middle\"", plot->x_title);
    print_text(out, -(TOP + BOTTOM) / 2.0, 18, "text-anchor=\"middle\" transform=\"rotate(-90)\"",
               plot->y_title);
    print_text(out, LEFT, HEIGHT - 10, "font-size=\"11\" fill=\"#555\"", plot->caption);
}

static void print_line(FILE *out, const struct plot *plot, const struct axes *axes, uint32_t index)
{
    const struct plot_line *line = &plot->lines.items[index];
    uint32_t legend = TOP + 8 + LEGEND_LINE * index;

    fprintf(out,
            "<path fill=\"none\" stroke-width=\"2\" stroke-linecap=\"round\" stroke=\"%s\"%s "
            "d=\"M%d %uh24",
            colours[index % ARRAY_SIZE(colours)],
            index / ARRAY_SIZE(colours) % 2 ? " stroke-dasharray=\"5 4\"" : "", RIGHT + 16, legend);
    VECTOR_EACH (point, line->points)
        fprintf(out, "%c%.1f %.1f%s", point == line->points.items ? 'M' : 'L',
                x_pixel(axes, x_value(plot, point->x)), y_pixel(axes, point->y),
                line->points.count == 1 ? "h6" : "");
    fputs("\"/>\n", out);
    print_text(out, RIGHT + 48, legend + 4, "", line->name);
}

bool plot_write(const struct plot *plot, const char *path, struct swerve_error *error)
{
    struct axes axes = choose_axes(plot);
    char *text;
    size_t size;
    FILE *out = memory_checked(open_memstream(&text, &size));

    fprintf(out,
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" viewBox=\"0 0 %d "
            "%d\" "
            "font-family=\"sans-serif\" font-size=\"13\">\n<rect width=\"100%%\" height=\"100%%\" "
            "fill=\"#fff\"/>\n",
            WIDTH, HEIGHT, WIDTH, HEIGHT);
    print_axes(out, plot, &axes);
    for (uint32_t i = 0; i < plot->lines.count; i++)
        print_line(out, plot, &axes, i);
    fputs("</svg>", out);
    fclose(out);

    bool ok = text_write_file(path, memory_checked(text), error);

    free(text);
    return ok;
}
