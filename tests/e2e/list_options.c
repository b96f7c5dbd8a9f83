/* Prints the options of `scan` that have a field in the job, from the program's own table. A line
 * holds the name, whether it affects the result, and the value as the help shows it. */
#include "cli/options.h"

#include <stdio.h>

int main(void) {
    FOR_EACH_OPTION(option) {
        if (option->field.size != 0 && option_applies(option, COMMAND_SCAN))
            printf("%s\t%d\t%s\n", option->name, !(option->traits & TRAIT_SAME_RESULT),
                   option_takes_value(option) ? option_argument(option).text : "");
    }
    return 0;
}
